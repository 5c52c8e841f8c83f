// An Arduino Uno under simavr, with an MPU6050 on its I2C bus. What it prints goes to the file PORT.
// usage: uno FIRMWARE SAMPLES PORT SECONDS LOOSE_FROM LOOSE_UNTIL
// SAMPLES has x, y and z in g at 100 Hz. While the wire is loose, the sensor has no power, and then the bus hangs.
#include <simavr/avr_twi.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HZ = 16000000, ADDRESS = 0x68, ACCEL_CONFIG = 0x1C, ACCEL_XOUT_H = 0x3B, PWR_MGMT_1 = 0x6B, ASLEEP = 0x40 };
enum { TWCR = 0xBC, TWIE = 1, MOST_SAMPLES = 10000 };

static avr_t *avr;
static FILE *port;
static float samples[MOST_SAMPLES][3];
static uint8_t registers[128], pointer, selected, has_pointer;
static double loose_from, loose_until;

static double now(void) { return (double)avr->cycle / HZ; }
static int is_loose(void) { return now() >= loose_from && now() < loose_until; }

static void power_on(void) {
  memset(registers, 0, sizeof registers);
  registers[PWR_MGMT_1] = ASLEEP;
}

static void measure(void) {
  if (registers[PWR_MGMT_1] & ASLEEP) return;
  int per_g = 16384 >> (registers[ACCEL_CONFIG] >> 3 & 3);
  for (int axis = 0; axis < 3; axis++) {
    int counts = samples[(int)(100 * now())][axis] * per_g;
    registers[ACCEL_XOUT_H + 2 * axis] = counts >> 8;
    registers[ACCEL_XOUT_H + 2 * axis + 1] = counts;
  }
}

static void answer(uint8_t condition, uint8_t data) {
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT), avr_twi_irq_msg(condition, selected, data));
}

static void on_bus(avr_irq_t *irq, uint32_t value, void *unused) {
  avr_twi_msg_t message = ((avr_twi_msg_irq_t){.u.v = value}).u.twi;
  if (is_loose()) power_on();
  if (is_loose() || message.msg & TWI_COND_STOP) selected = 0;
  if (message.msg & TWI_COND_START && message.addr >> 1 == ADDRESS && !is_loose()) {
    selected = message.addr;
    has_pointer = 0;
    measure();
    answer(TWI_COND_ACK, 1);
  }
  if (selected && message.msg & TWI_COND_WRITE) {
    if (has_pointer++) registers[pointer++ & 127] = message.data;
    else pointer = message.data;
    answer(TWI_COND_ACK, 1);
  }
  if (selected && message.msg & TWI_COND_READ) answer(TWI_COND_READ, registers[pointer++ & 127]);
}

static void on_serial(avr_irq_t *irq, uint32_t byte, void *unused) {
  fputc(byte, port);
  if (byte == '\n') fflush(port);
}

int main(int count, char **given) {
  elf_firmware_t firmware = {0};
  if (count != 7 || elf_read_firmware(given[1], &firmware)) return 2;
  FILE *file = fopen(given[2], "r");
  for (int i = 0; i < MOST_SAMPLES && fscanf(file, "%f,%f,%f", &samples[i][0], &samples[i][1], &samples[i][2]) == 3; i++);
  port = fopen(given[3], "w");
  double seconds = atof(given[4]);
  loose_from = atof(given[5]);
  loose_until = atof(given[6]);

  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = HZ;
  avr_load_firmware(avr, &firmware);
  power_on();
  uint32_t no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_serial, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT), on_bus, NULL);

  while (now() < seconds) {
    // A bus that is held low never ends a transfer, so the interrupt that the sketch waits for never comes.
    if (is_loose() && now() > (loose_from + loose_until) / 2) avr->data[TWCR] &= ~TWIE;
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) return 1;
  }
  return 0;
}
