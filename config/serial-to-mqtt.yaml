# kinecast run --config config/serial-to-mqtt.yaml
# One board on USB. Its forecasts go to an embedded broker and to the /feed WebSocket.
version: 1
sources:
  - serial:/dev/ttyUSB0?baud=115200
broker: 1883
listen: 8080
to:
  - mqtt://127.0.0.1:1883/kinecast
