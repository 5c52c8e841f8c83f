import type { Subscription } from 'rxjs';
import { type BluetoothOptions, fromBluetooth } from '../../../browser/index.js';
import { Uplink } from '../data/uplink.js';
import { byId, setText, withFlags } from '../dom.js';

const SHOW_EVERY_MS = 500;
/** A sensor that has sent no sample for so long is called silent. */
const SILENT_MS = 3000;

/** What the layout's fields say, for a board that sends packed binary. */
export function packingAsked(): BluetoothOptions {
  const [struct, sync] = ['struct', 'sync'].map((id) => byId<HTMLInputElement>(id).value.trim() || undefined);
  return { struct, sync };
}

/** The dashboard's "Connect a Bluetooth sensor". The page passes the readings on to its server. */
export class BluetoothButton {
  private readonly button = byId<HTMLButtonElement>('bluetooth');
  private run: { reading: Subscription; timer: number } | undefined;
  private uplink: Uplink | undefined;
  private sensor = { name: '', isOpen: false, heardAt: 0, trouble: '' };

  constructor(private readonly onStream: (stream: string) => void) {
    this.button.addEventListener('click', () => (this.run ? this.stop('') : this.start()));
    addEventListener('pagehide', () => this.stop(''));
  }

  private start(): void {
    const sensor = (this.sensor = { name: '', isOpen: false, heardAt: 0, trouble: '' });
    const onConnection = (isOpen: boolean, name: string): void => {
      Object.assign(sensor, { isOpen, name, heardAt: performance.now() });
    };
    try {
      const reading = fromBluetooth({ ...packingAsked(), onConnection }).subscribe({
        next: (batch) => {
          sensor.trouble = batch.notices?.[0]?.message ?? sensor.trouble;
          if (batch.values.length === 0) return;
          if (!this.uplink) this.onStream(batch.stream);
          this.uplink ??= new Uplink(batch.stream);
          this.uplink.add(batch);
          sensor.heardAt = performance.now();
        },
        error: (error: Error) => this.stop(error.message),
      });
      this.run = { reading, timer: setInterval(() => this.say(this.progress()), SHOW_EVERY_MS) };
      setText(this.button, 'Disconnect');
    } catch (error) {
      this.stop((error as Error).message);
    }
  }

  private progress(): string {
    const { name, isOpen, heardAt, trouble } = this.sensor;
    if (name === '') return 'Connecting…';
    if (!isOpen) return `${name} has dropped out, and is being sought.`;
    if (performance.now() - heardAt > SILENT_MS)
      return `${name} is connected, but sends no samples. ${trouble}`;
    return this.uplink?.trouble ?? `${name} is connected. Keep this page open. ${trouble}`;
  }

  private stop(reason: string): void {
    this.run?.reading.unsubscribe();
    clearInterval(this.run?.timer);
    this.uplink?.stop();
    this.run = this.uplink = undefined;
    setText(this.button, 'Connect a Bluetooth sensor');
    this.say(reason);
  }

  private say(text: string): void {
    const answer = byId('bluetooth-answer');
    if (answer.textContent !== text) answer.replaceChildren(...withFlags(text));
  }
}
