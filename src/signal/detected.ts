import type { InputStatus } from '../messages/samples.js';
import type { FormatHints } from './reading.js';
import type { Timekeeper } from './timekeeper.js';
import type { UnitGate } from './unit-gate.js';

/** What was chosen about an input, and the standing of each choice, as its status tells them. */
export function detectedOf(hints: FormatHints, gate: UnitGate, time: Timekeeper): InputStatus['detected'] {
  return {
    format: hints.format,
    columns: hints.columns,
    unit: gate.choice?.unit,
    unitReason: gate.choice?.why,
    timeUnit: time.clock?.timeUnit,
    ...(hints.hasNoZone && { hasNoZone: true }),
    ...(hints.dateOrder && { dateOrder: hints.dateOrder }),
    standing: {
      columns: hints.standing?.columns,
      dateOrder: hints.standing?.dateOrder,
      unit: gate.standing,
      timeUnit: time.clock?.timeUnitStanding,
      rate: time.rateStanding,
    },
    ...(hints.passedOver && { passedOver: hints.passedOver }),
  };
}
