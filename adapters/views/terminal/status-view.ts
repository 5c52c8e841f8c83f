import type { WriteStream } from 'node:tty';
import type {
  ForecastMessage,
  GaitMessage,
  Message,
  MessageType,
  SamplesMessage,
  StatusMessage,
} from '../../../src/messages.js';
import { describeCondition } from '../condition-text.js';
import { describeGait, markRow } from './gait-text.js';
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
  gait?: GaitMessage;
  footfalls: number[];
}

/** The live view on a terminal: each stream's state, its signal running into its forecast, and the scores. */
export class StatusView {
  private readonly terminal: WriteStream;
  private readonly log: SharedLog;
  private readonly panels = new Map<string, Panel>();
  private readonly timer = setInterval(() => this.draw(), REDRAW_MS);
  private linesDrawn = 0;

  constructor(terminal: WriteStream, log: SharedLog) {
    this.terminal = terminal;
    this.log = log;
    log.beforeLine = () => this.terminal.write(this.eraser());
  }

  wants(type: MessageType): boolean {
    return type !== 'detail';
  }

  write(message: Message): void {
    const panel: Panel = this.panels.get(message.stream) ?? { past: [], footfalls: [], forecasts: new Map() };
    this.panels.set(message.stream, panel);
    if (message.type === 'samples') remember(panel, message);
    if (message.type === 'forecast') panel.forecasts.set(message.model, message);
    if (message.type === 'gait') {
      panel.gait = message;
      panel.footfalls = [...panel.footfalls, ...message.footfalls].filter(
        (t) => t > message.t - PAST_SECONDS,
      );
    }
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
    const { condition } = status;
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
    const nameWidth = Math.max(...models.map(([name]) => name.length));
    return [
      '',
      this.styled(1, printable(describeStream(status))) + (lastEvent ? `; ${lastEvent}` : ''),
      `  |a| ${before}│${this.styled(36, after)}`,
      ...this.footfallMarks(panel, third, ahead ? ahead.x.length * ahead.dt : 1),
      this.styled(2, `      ${`last ${PAST_SECONDS} s `.padStart(2 * third)}│${caption}`),
      ...(condition
        ? [this.styled(condition.state === 'unusual' ? 31 : 0, `  ${describeCondition(condition)}`)]
        : []),
      ...(panel.gait?.steps ? [`  ${describeGait(standing(panel.gait, status))}`] : []),
      ...models.map(([name, model]) => `  ${name.padEnd(nameWidth)}  ${describeModel(model)}`),
    ];
  }

  /** Under the signal: a filled mark for each confirmed footfall, and a hollow one for each that is expected. */
  private footfallMarks({ gait, footfalls, status }: Panel, third: number, horizon: number): string[] {
    if (!gait?.steps || !status) return [];
    const { t, next } = standing(gait, status);
    const past = markRow(footfalls, [t - PAST_SECONDS, t], 2 * third, '▲');
    const coming = markRow(
      next.map((footfall) => footfall.t),
      [t, t + horizon],
      third,
      '△',
    );
    return [`      ${past}│${this.styled(36, coming)}`];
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

/** Nothing is expected of a sensor that has stopped sending. */
function standing(gait: GaitMessage, { state }: StatusMessage): GaitMessage {
  return state === 'stalled' || state === 'ended'
    ? { ...gait, state: 'still', cadence: null, next: [] }
    : gait;
}

function remember(panel: Panel, { x, y, z, dt }: SamplesMessage): void {
  for (let i = 0; i < x.length; i++) panel.past.push(Math.hypot(x[i], y[i], z[i]));
  panel.past.splice(0, panel.past.length - Math.ceil(PAST_SECONDS / dt));
}
