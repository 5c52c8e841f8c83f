import { Random } from '../../src/helpers/random.js';

const bump = (t, centre, width) => Math.exp(-(((t - centre) / width) ** 2) / 2);
const ringing = (since) => Math.exp(-since / 0.03) * Math.cos(150 * since);

/** Each shape takes the time since a strike, the time that this step or stride takes, and the side. */
const SHAPES = {
  body: (since, length, side) => {
    const angle = (2 * Math.PI * (since + 0.05)) / length;
    return [
      0.1 * Math.cos(angle),
      0.1 * side * Math.sin((Math.PI * since) / length),
      1 + 0.25 * Math.sin(angle),
    ];
  },
  // It rings as it lands, stands, pushes off, and is flung forward.
  foot: (since, length) => {
    const ring = 3 * ringing(since);
    const share = since / length;
    return [
      1.6 * bump(share, 0.62, 0.04) - 2.2 * bump(share, 0.92, 0.07) + ring,
      0,
      1 + 0.4 * bump(share, 0.85, 0.1),
    ];
  },
  // It rings and stands as a foot does, but swings more gently, and is light twice in each swing.
  shin: (since, length) => {
    const share = since / length;
    return [
      0.7 * bump(share, 0.6, 0.06) - 0.8 * bump(share, 0.88, 0.06) + 1.5 * ringing(since),
      0,
      1 - 0.35 * bump(share, 0.72, 0.05) + 0.2 * bump(share, 0.8, 0.03) - 0.3 * bump(share, 0.96, 0.03),
    ];
  },
  // A runner's leg is flung all the time, and feels the other foot land too.
  runningLeg: (since, length, side) => {
    const angle = (2 * Math.PI * (since + 0.05)) / length;
    return [
      0.6 * side * Math.sin((Math.PI * since) / length) + ringing(since),
      0,
      1.9 + 0.9 * Math.sin(angle),
    ];
  },
  // A slow walker's trunk mostly sways from side to side, and each foot comes down with a faint tap.
  shuffle: (since, length, side) => {
    const share = since / length;
    return [
      0.12 * ringing(since),
      0.03 * side * Math.sin(Math.PI * share),
      1 + 0.02 * Math.sin(2 * Math.PI * share) + 0.035 * Math.sin(4 * Math.PI * share),
    ];
  },
};

/**
 * A simulated gait with known strike times, whose pace drifts and whose steps all differ a little, by the share
 * `jitter`. With a `limp`, one foot's steps are longer by that share, and the other's shorter.
 */
export function simulatedGait({
  placement = 'body',
  stepSeconds = 0.55,
  seconds,
  limp = 0,
  jitter = 0.012,
  noise = 0.01,
  seed = 7,
}) {
  const random = new Random(seed);
  const usual = stepSeconds * (['foot', 'shin'].includes(placement) ? 2 : 1);
  const strikes = [1];
  while (strikes.at(-1) < seconds + 3) {
    const drift = 0.02 * Math.sin(strikes.length / 9) + (strikes.length % 2 ? limp : -limp);
    strikes.push(strikes.at(-1) + usual * (1 + drift + jitter * random.normal()));
  }
  let step = -1;
  const rows = Array.from({ length: 100 * seconds }, (_, i) => {
    if (i / 100 >= strikes[step + 1]) step++;
    const row =
      step < 0
        ? [0, 0, 1]
        : SHAPES[placement](i / 100 - strikes[step], strikes[step + 1] - strikes[step], step % 2 ? 1 : -1);
    return row.map((value) => value + noise * random.normal());
  });
  return { rows, strikes: strikes.filter((t) => t < seconds - 0.5) };
}

/** The same movement with the sensor on askew. */
export function turned(rows) {
  const spin = ([u, v, w], angle) => [
    w,
    u * Math.cos(angle) - v * Math.sin(angle),
    u * Math.sin(angle) + v * Math.cos(angle),
  ];
  return rows.map((row) => [0.9, 2.2, 4].reduce(spin, row));
}

/** Rows that follow a function of time, with noise of a size. */
export const noisy = (seconds, size, row, random = new Random(3)) =>
  Array.from({ length: 100 * seconds }, (_, i) =>
    row(i / 100).map((value) => value + size * random.normal()),
  );
export const standing = (seconds) => noisy(seconds, 0.005, () => [0, 0, 1]);
export const distanceTo = (times, t) => Math.min(...times.map((each) => Math.abs(each - t)));
