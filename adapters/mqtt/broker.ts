import { createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import { type Address, listenOn } from '../network.js';

export interface Broker {
  readonly address: Required<Address>;
  close(): Promise<void>;
}

/** Starts an MQTT 3.1.1 broker in this process. */
export async function startBroker(wanted: Address): Promise<Broker> {
  const broker = await Aedes.createBroker();
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    broker.handle(socket);
  });
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  try {
    return { address: await listenOn(server, wanted, '--broker'), close };
  } catch (error) {
    await close();
    throw error;
  }
}
