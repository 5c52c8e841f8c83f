const darkScheme = matchMedia('(prefers-color-scheme: dark)');
const cache = new Map<string, string>();
darkScheme.addEventListener('change', () => cache.clear());

const USUAL_ORDER = ['ensemble', 'knn-dtw', 'cluster', 'chmm'];
const DASHES = [[], [7, 3], [2, 3], [8, 3, 2, 3]];
const COLOURS = 6;

/** A colour of the style sheet, in the present theme. */
export function colour(name: string): string {
  const known =
    cache.get(name) ?? getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  cache.set(name, known);
  return known;
}

/** The default models first, so that they keep their colours. */
export function inDisplayOrder(models: string[]): string[] {
  return [
    ...USUAL_ORDER.filter((name) => models.includes(name)),
    ...models.filter((name) => !USUAL_ORDER.includes(name)),
  ];
}

/** Models differ in their dashes too, so nothing rests on colour alone. */
export function modelStyle(index: number): { colour: string; dash: number[] } {
  return { colour: `model${index % COLOURS}`, dash: DASHES[index % DASHES.length] };
}

/** The name of the first shown model's colour, which its band and its earlier forecasts have too. */
export function leaderColour(models: string[], [leader]: string[]): string {
  return modelStyle(Math.max(0, models.indexOf(leader))).colour;
}
