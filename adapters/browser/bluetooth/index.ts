import { defer, Observable, switchMap } from 'rxjs';
import { eitherOf } from '../../../src/helpers/text.js';
import { KinecastError, messageOf } from '../../../src/messages/errors.js';
import { packingOf } from '../../../src/signal/format-options.js';
import type { Batch } from '../../../src/signal/reading.js';
import { Decoder } from '../../formats/decoder.js';
import { type Bluetooth, type Device, pause, type Service } from './gatt.js';
import type { SensorKind } from './sensor-kind.js';
import { SENSOR_KINDS } from './sensors.js';

export interface BluetoothOptions {
  /** Default: the device's name. */
  stream?: string;
  /** How to read a Nordic UART's bytes, as the flags of the same names. Default: detected. */
  format?: string;
  columns?: readonly string[];
  struct?: string;
  sync?: string;
  /** Hears that the sensor has been started, or has dropped out and is being sought. */
  onConnection?: (isOpen: boolean, name: string) => void;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
/** A first connection often fails once for no lasting reason. */
const FIRST_TRIES = 3;
const LONGEST_GOODBYE_MS = 1000;

function failure(message: string): KinecastError {
  return new KinecastError('no-bluetooth', message);
}

async function askForDevice(): Promise<Device> {
  const { bluetooth } = (globalThis.navigator ?? {}) as { bluetooth?: Bluetooth };
  if (globalThis.isSecureContext === false)
    throw failure(
      'Browsers give Bluetooth only to a page on localhost or over HTTPS; start kinecast with --lan.',
    );
  if (!bluetooth)
    throw failure(
      'This browser has no Web Bluetooth. Use Chrome or Edge, on a computer or on Android. On Linux, switch on chrome://flags/#enable-experimental-web-platform-features.',
    );
  try {
    // Few sensors advertise the service that matters, so a filter would hide them.
    const optionalServices = SENSOR_KINDS.map(({ service }) => service);
    return await bluetooth.requestDevice({ acceptAllDevices: true, optionalServices });
  } catch (error) {
    if ((await bluetooth.getAvailability?.()) === false)
      throw failure('This device has no Bluetooth, or it is switched off.');
    if (error instanceof Error && error.name === 'NotFoundError')
      throw failure(
        'No sensor was chosen. If yours is not listed, switch it on, and close any app that is connected to it.',
      );
    throw failure(
      `The browser did not allow Bluetooth (${messageOf(error)}); allow it in the site's settings, and press the button again.`,
    );
  }
}

async function recognise({ gatt }: Device, name: string): Promise<{ kind: SensorKind; service: Service }> {
  for (const kind of SENSOR_KINDS) {
    try {
      return { kind, service: await gatt.getPrimaryService(kind.service) };
    } catch (error) {
      if (!(error instanceof Error && error.name === 'NotFoundError')) throw error;
    }
  }
  const known = eitherOf(SENSOR_KINDS.map((kind) => kind.name));
  throw failure(
    `${name} is no sensor that kinecast knows: it has no service of ${known}. A micro:bit's program must switch its service on.`,
  );
}

/** Keeps one device connected and measuring, until it is closed. */
class SensorLink {
  private readonly name: string;
  private readonly closing = new AbortController();
  private decoder: Decoder | undefined;
  private found: { kind: SensorKind; service: Service } | undefined;

  constructor(
    private readonly device: Device,
    private readonly options: BluetoothOptions,
    private readonly emit: (batch: Batch) => void,
  ) {
    this.name = options.stream ?? (device.name || 'bluetooth');
  }

  /** It fails if the sensor cannot be started at first. One that has worked is sought for ever. */
  async run(): Promise<void> {
    const { device, name, options, closing } = this;
    for (let failures = 0, hasWorked = false; !closing.signal.aborted; failures++) {
      const connection = new AbortController();
      const dropped = new Promise((resolve) => {
        device.addEventListener('gattserverdisconnected', resolve, { signal: connection.signal });
        closing.signal.addEventListener('abort', resolve, { signal: connection.signal });
      });
      try {
        await this.start(connection.signal);
        [failures, hasWorked] = [0, true];
        if (!closing.signal.aborted) options.onConnection?.(true, name);
        await dropped;
        if (!closing.signal.aborted) options.onConnection?.(false, name);
      } catch (error) {
        if (!hasWorked && error instanceof KinecastError) throw error;
        if (!hasWorked && failures + 1 >= FIRST_TRIES)
          throw failure(`Cannot start ${name}: ${messageOf(error).replace(/\.$/, '')}.`);
      } finally {
        connection.abort();
        await this.leave();
      }
      if (!closing.signal.aborted) await pause(Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures));
    }
  }

  close(): void {
    this.closing.abort();
  }

  private async start(signal: AbortSignal): Promise<void> {
    const { format, columns, struct, sync, stream } = this.options;
    await this.device.gatt.connect();
    if (this.closing.signal.aborted) return;
    this.found = await recognise(this.device, this.name);
    const { kind, service } = this.found;
    const sender = { origin: this.name, isNameFixed: stream !== undefined };
    const decoder = (this.decoder ??= new Decoder(
      sender,
      kind.decoding ?? { format, columns, struct, sync },
    ));
    await kind.start({
      service,
      signal,
      onChunk: (bytes) => this.send(decoder.chunk(bytes)),
      onMessage: (bytes) => this.send(decoder.message(bytes)),
      onReadings: (batch) => this.send([{ ...batch, stream: this.name }]),
    });
  }

  private send(batches: Batch[]): void {
    const arrival = (performance.timeOrigin + performance.now()) / 1000;
    for (const batch of batches) {
      const hints = batch.hints && { ...batch.hints, ...this.found?.kind.hints };
      this.emit({ ...batch, hints, arrival, isInOrder: true });
    }
  }

  private async leave(): Promise<void> {
    const { device, found, decoder } = this;
    decoder?.disconnect();
    const stopping = device.gatt.connected ? found?.kind.stop?.(found.service) : undefined;
    if (stopping) await Promise.race([stopping.catch(() => {}), pause(LONGEST_GOODBYE_MS)]);
    device.gatt.disconnect();
  }
}

/**
 * A Bluetooth LE sensor's readings. Subscribe from a click, since the browser then asks which device to use. It
 * reconnects by itself, and stops the sensor on unsubscribe. Where it cannot start, it fails with the code `no-bluetooth`.
 */
export function fromBluetooth(options: BluetoothOptions = {}): Observable<Batch> {
  packingOf(options);
  const read = (device: Device): Observable<Batch> =>
    new Observable<Batch>((subscriber) => {
      const link = new SensorLink(device, options, (batch) => subscriber.next(batch));
      link.run().catch((error: unknown) => subscriber.error(error));
      return () => link.close();
    });
  return defer(askForDevice).pipe(switchMap(read));
}
