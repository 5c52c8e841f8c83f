import { entryOf } from '../../../../src/helpers/maps.js';
import type { WarningCode } from '../../../../src/messages/codes.js';
import type { EventMessage, Message, StatusMessage } from '../../../../src/messages/index.js';
import { isFlowing, LASTING_FAULTS } from '../../../../src/messages/samples.js';
import { MOST_ENDED } from '../../../../src/messages/timeline.js';
import { AlarmMemory, hasAlarm } from './alarm-memory.js';
import type { Sensor } from './reckoning.js';

export type Warning = Extract<EventMessage, { kind: 'warning' }>;

interface Known {
  status: StatusMessage;
  warnings: Map<string, Warning>;
  isRemembered: boolean;
  /** In seconds on the page's clock: when its last status came, and the longest wait for one. */
  heardAt: number;
  longestPause: number;
  /** The stream time at which it last lost a reading. */
  lostAt: number;
}

/** A status comes with each second of signal. It is overdue after so many seconds, or twice the longest wait so far. */
const OVERDUE = 8;
/** These tell of lost readings, and hold for so many seconds of signal after the last. */
const OF_LOSSES = /^(bad-|late-sample|wild-values|record-too-long)/;
const LOSS_SECONDS = 30;

/** For a sender that has given no sample, and so has no status. */
function blankStatus(stream: string): StatusMessage {
  const input = {
    detected: {},
    rate: null,
    jitter: null,
    lag: null,
    missing: 0,
    bad: 0,
    late: 0,
    clipped: 0,
  };
  return {
    type: 'status',
    v: 1,
    stream,
    t: 0,
    state: 'warming',
    samples: 0,
    skipped: 0,
    ...input,
    models: {},
  };
}

export function isLasting(code: WarningCode): boolean {
  return LASTING_FAULTS.some((fault) => fault === code);
}

/** Every stream's latest status and warnings. A standing alarm is kept until it clears, whatever becomes of its stream or the server. */
export class Streams {
  private readonly known = new Map<string, Known>();
  private readonly alarms = new AlarmMemory();

  /** `now` is in seconds. */
  constructor(private readonly now: () => number = () => performance.now() / 1000) {
    for (const remembered of this.alarms.standing) {
      const status = { ...blankStatus(remembered.stream), ...remembered };
      Object.assign(this.open(status.stream), { status, isRemembered: true });
    }
  }

  /** In the order in which they came. */
  get all(): Sensor[] {
    return [...this.known.keys()].flatMap((stream) => this.sensorOf(stream) ?? []);
  }

  sensorOf(stream: string | undefined): Sensor | undefined {
    const known = this.known.get(stream ?? '');
    if (!known) return undefined;
    const { status, isRemembered, heardAt, longestPause } = known;
    const isOverdue = isFlowing(status) && this.now() - heardAt > Math.max(OVERDUE, 2 * longestPause);
    const isUnsettled = this.alarms.isUnsettled(status.stream);
    return { status, isRemembered, isOverdue, isUnsettled, warnings: this.warningsOf(status.stream).length };
  }

  /** Those whose cause still holds, as far as that can be known. */
  warningsOf(stream: string | undefined): Warning[] {
    const known = this.known.get(stream ?? '');
    if (!known) return [];
    const { status, warnings, lostAt } = known;
    const holds = ({ code, t }: Warning): boolean => {
      if (isLasting(code)) return status.t <= t || (status.faults ?? []).some((fault) => fault === code);
      return !OF_LOSSES.test(code) || status.t - Math.max(t, lostAt) < LOSS_SECONDS;
    };
    return [...warnings.values()].filter(holds);
  }

  hear(message: Message): void {
    if (message.type === 'status') this.hearStatus(message);
    else if (message.type === 'event' && message.kind === 'warning') this.recall(message);
  }

  recall(warning: Warning): void {
    // That one is about this page, and not about a sensor.
    if (warning.code !== 'feed-dropped') this.open(warning.stream).warnings.set(warning.code, warning);
  }

  /** The server is about to tell all that it knows, which after a restart is nothing. */
  beginAnew(): void {
    for (const [stream, known] of this.known) {
      if (hasAlarm(known.status) && known.status.lag !== null) known.isRemembered = true;
      else this.known.delete(stream);
    }
  }

  /** For an alarm that cannot be accepted, since its stream is not open, or the server has lost it. */
  dismiss(stream: string): void {
    const known = this.known.get(stream);
    if (!known) return;
    this.alarms.dismiss(known.status);
    if (known.isRemembered) this.known.delete(stream);
    else known.status = this.asShown(known.status);
  }

  private asShown(status: StatusMessage): StatusMessage {
    return this.alarms.isDismissed(status) ? { ...status, condition: undefined } : status;
  }

  private open(stream: string): Known {
    const blank = {
      isRemembered: false,
      heardAt: this.now(),
      longestPause: 0,
      lostAt: Number.NEGATIVE_INFINITY,
    };
    return entryOf(this.known, stream, () => ({
      status: blankStatus(stream),
      warnings: new Map(),
      ...blank,
    }));
  }

  private hearStatus(status: StatusMessage): void {
    const known = this.open(status.stream);
    const before = known.status;
    if (before.state === 'ended' && isFlowing(status))
      for (const [code, { t }] of known.warnings)
        if (t <= before.t && status.t > before.t) known.warnings.delete(code);
    if (before.samples > 0 && status.bad + status.late > before.bad + before.late) known.lostAt = status.t;
    if (isFlowing(before) && !known.isRemembered)
      known.longestPause = Math.max(0.98 * known.longestPause, this.now() - known.heardAt);
    this.alarms.hear(status, known.isRemembered);
    Object.assign(known, { status: this.asShown(status), isRemembered: false, heardAt: this.now() });
    if (status.state !== 'ended') return;
    const ended = [...this.known.values()].filter(
      (each) => each.status.state === 'ended' && !hasAlarm(each.status),
    );
    if (ended.length > MOST_ENDED)
      this.known.delete(ended.sort((a, b) => a.heardAt - b.heardAt)[0].status.stream);
  }
}
