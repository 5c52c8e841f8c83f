import type { WriteStream } from 'node:tty';
import { sentencesOn } from '../../../src/analyses/index.js';
import { entryOf } from '../../../src/helpers/maps.js';
import {
  type ForecastMessage,
  type Message,
  type MessageType,
  type StatusMessage,
  wakesAnAnalysis,
} from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';
import { FootfallStrip } from './footfall-strip.js';
import { describeModel, describeStream, sparklines } from './status-text.js';
import { printable, type SharedLog } from './terminal.js';

const REDRAW_MS = 100;
const PAST_SECONDS = 2;
const MOST_ENDED_SHOWN = 20;
const WRAP_OFF = '\x1b[?7l';
const WRAP_ON = '\x1b[?7h';

interface Panel {
  status?: StatusMessage;
  /** The magnitude over the last seconds. */
  past: number[];
  lastEvent?: string;
  forecasts: Map<string, ForecastMessage>;
  /** The newest message of each analysis. */
  reports: Map<string, Message>;
  footfalls: FootfallStrip;
}

/** The live view on a terminal: each stream's state, its signal running into its forecast, and the scores. */
export class StatusView {
  private readonly panels = new Map<string, Panel>();
  private readonly timer = setInterval(() => this.draw(), REDRAW_MS);
  private linesDrawn = 0;

  constructor(
    private readonly terminal: WriteStream,
    private readonly log: SharedLog,
  ) {
    log.beforeLine = () => this.terminal.write(this.eraser());
  }

  wants(type: MessageType): boolean {
    return type !== 'detail';
  }

  write(message: Message): void {
    const panel = entryOf(this.panels, message.stream, emptyPanel);
    if (message.type === 'samples') remember(panel, message);
    if (message.type === 'forecast') panel.forecasts.set(message.model, message);
    if (wakesAnAnalysis(message.type)) panel.reports.set(message.type, message);
    panel.footfalls.hear(message);
    if (message.type === 'event' && message.kind !== 'warning')
      panel.lastEvent = `${message.kind} at ${message.t.toFixed(1)} s`;
    if (message.type !== 'status') return;
    panel.status = message;
    if (message.state === 'stalled' || message.state === 'warming') panel.forecasts.clear();
    if (message.state === 'ended' && this.panels.size > MOST_ENDED_SHOWN) this.panels.delete(message.stream);
  }

  async drained(): Promise<void> {}

  async close(): Promise<void> {
    clearInterval(this.timer);
    if (this.panels.size > 0) this.draw();
    else this.terminal.write(this.eraser());
    this.linesDrawn = 0;
  }

  private draw(): void {
    const isReal = ({ status }: Panel): boolean =>
      status !== undefined && status.detected.format !== 'simulated';
    const pinned = [...this.panels.values()].some(isReal) ? 0 : (this.log.pinnedRows ?? 0);
    const room = Math.max(3, (this.terminal.rows || 24) - 2 - pinned);
    const lines: string[] = this.panels.size === 0 ? ['Waiting for samples…'] : [];
    let shown = 0;
    for (const [stream, panel] of this.panels) {
      const more = this.render(stream, panel);
      if (shown > 0 && lines.length + more.length >= room) break;
      lines.push(...more);
      shown++;
    }
    if (shown < this.panels.size) lines.push(`and ${this.panels.size - shown} more streams`);
    const fitting = lines.slice(0, room);
    // A line that wrapped would throw off the count of lines to erase.
    this.terminal.write(`${this.eraser()}${WRAP_OFF}${fitting.join('\n')}\n${WRAP_ON}`);
    this.linesDrawn = fitting.length;
  }

  private render(stream: string, panel: Panel): string[] {
    const { status, past, forecasts, lastEvent } = panel;
    if (!status) return ['', printable(`${stream}: starting`)];
    const models = Object.entries(status.models);
    const [best] = models
      .filter(([name]) => forecasts.has(name))
      .sort(([, a], [, b]) => (a.relativeError ?? 1) - (b.relativeError ?? 1));
    const ahead = best && forecasts.get(best[0]);
    const third = Math.max(4, Math.floor((Math.min(this.terminal.columns || 80, 110) - 8) / 3));
    const [before, after] = sparklines([
      { values: past, columns: 2 * third },
      { values: ahead?.magnitude ?? [], columns: third },
    ]);
    const caption = ahead ? ` next ${Number((ahead.x.length * ahead.dt).toFixed(2))} s, ${ahead.model}` : '';
    const marks = panel.footfalls.draw(status, third, ahead ? ahead.x.length * ahead.dt : 1);
    const nameWidth = Math.max(...models.map(([name]) => name.length));
    return [
      '',
      this.styled(1, printable(describeStream(status))) + (lastEvent ? `; ${lastEvent}` : ''),
      `  |a| ${before}│${this.styled(36, after)}`,
      ...(marks ? [`      ${marks[0]}│${this.styled(36, marks[1])}`] : []),
      this.styled(2, `      ${`last ${PAST_SECONDS} s `.padStart(2 * third)}│${caption}`),
      ...sentencesOn(status, panel.reports).map(({ text, isUrgent }) =>
        isUrgent ? this.styled(31, `  ${text}`) : `  ${text}`,
      ),
      ...models.map(([name, model]) => `  ${name.padEnd(nameWidth)}  ${describeModel(model)}`),
    ];
  }

  private styled(code: number, text: string): string {
    return this.terminal.hasColors() ? `\x1b[${code}m${text}\x1b[0m` : text;
  }

  private eraser(): string {
    const lines = this.linesDrawn;
    this.linesDrawn = 0;
    return lines === 0 ? '' : `\r\x1b[${lines}A\x1b[J`;
  }
}

function emptyPanel(): Panel {
  return { past: [], forecasts: new Map(), reports: new Map(), footfalls: new FootfallStrip(PAST_SECONDS) };
}

function remember(panel: Panel, { x, y, z, dt }: SamplesMessage): void {
  for (let i = 0; i < x.length; i++) panel.past.push(Math.hypot(x[i], y[i], z[i]));
  panel.past.splice(0, panel.past.length - Math.ceil(PAST_SECONDS / dt));
}
