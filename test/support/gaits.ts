import { Random } from '../../src/helpers/random.js';

const bump = (t, centre, width) => Math.exp(-(((t - centre) / width) ** 2) / 2);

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
    const ring = 3 * Math.exp(-since / 0.03) * Math.cos(150 * since);
    const share = since / length;
    return [
      1.6 * bump(share, 0.62, 0.04) - 2.2 * bump(share, 0.92, 0.07) + ring,
      0,
      1 + 0.4 * bump(share, 0.85, 0.1),
    ];
  },
};

/** A simulated gait with known strike times, whose pace drifts and whose steps all differ a little. */
export function simulatedGait({ placement = 'body', stepSeconds = 0.55, seconds }) {
  const random = new Random(7);
  const usual = stepSeconds * (placement === 'foot' ? 2 : 1);
  const strikes = [1];
  while (strikes.at(-1) < seconds + 3)
    strikes.push(
      strikes.at(-1) + usual * (1 + 0.02 * Math.sin(strikes.length / 9) + 0.012 * random.normal()),
    );
  let step = -1;
  const rows = Array.from({ length: 100 * seconds }, (_, i) => {
    if (i / 100 >= strikes[step + 1]) step++;
    const row =
      step < 0
        ? [0, 0, 1]
        : SHAPES[placement](i / 100 - strikes[step], strikes[step + 1] - strikes[step], step % 2 ? 1 : -1);
    return row.map((value) => value + 0.01 * random.normal());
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
