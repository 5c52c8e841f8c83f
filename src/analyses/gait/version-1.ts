import { anything, flag, list, natural, number, ofShape, record, where } from '../../state/shape.js';

/** Version 1 had four rhythms: for the body and the foot, and the same again for slow gaits. */
const VERSION_1 = record({
  tracker: record({
    own: record({
      isOnAFoot: flag,
      leader: where(natural, (index) => index < 4),
      counted: number,
      steps: natural,
    }),
    rhythms: list(anything, 4),
  }),
});
const FRESH = record({ tracker: record({ detectors: record({ own: record({}) }) }) });

/** Lays a state of version 1 over what a new analyser saves, so that only the parts that it lacked begin anew. */
export function fromVersion1(saved: unknown, fresh: unknown): unknown {
  const old = ofShape(VERSION_1, saved);
  const blank = ofShape(FRESH, fresh);
  const { own, rhythms, ...unchanged } = old.tracker;
  const { detectors } = blank.tracker;
  const leader = own.leader % 2 === 0 ? 'body' : 'foot';
  return {
    ...blank,
    ...old,
    tracker: {
      ...unchanged,
      own: { counted: own.counted, steps: own.steps },
      detectors: {
        ...detectors,
        own: { ...detectors.own, leader, isFlung: own.isOnAFoot },
        body: rhythms[0],
        foot: rhythms[1],
        [leader]: rhythms[own.leader],
      },
    },
  };
}
