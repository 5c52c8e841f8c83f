import { createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import { type Address, isSameSecret, listenOn } from '../network.js';

export interface Broker {
  readonly address: Required<Address>;
  close(): Promise<void>;
}

/** Starts an MQTT 3.1.1 broker in this process. With a `token`, that is every client's password, under any user name. */
export async function startBroker({ token, ...wanted }: Address & { token?: string }): Promise<Broker> {
  const broker = await Aedes.createBroker({
    authenticate: (_client, _name, password, done) =>
      done(null, token === undefined || isSameSecret(password ?? '', token)),
  });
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
