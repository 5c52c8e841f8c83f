/** What the user has chosen. It is kept in the page's address, so that a reload or a link shows the same. */
export interface Choices {
  stream?: string;
  models?: string[];
  /** Of a held picture: its "now", its left edge and its width, in seconds. */
  held?: { t: number; from: number; zoom: number };
}

export function readChoices(): Choices {
  const query = new URLSearchParams(location.search);
  const [t, from, zoom] = ['t', 'from', 'zoom'].map((key) => Number(query.get(key) || Number.NaN));
  return {
    stream: query.get('stream') || undefined,
    models: query.get('models')?.split(',').filter(Boolean),
    held: Number.isFinite(t) ? { t, from, zoom } : undefined,
  };
}

export function writeChoices({ stream, models, held }: Choices): void {
  const url = new URL(location.href);
  const [t, from, zoom] = [held?.t, held?.from, held?.zoom].map((seconds) => seconds?.toFixed(2));
  for (const [key, value] of Object.entries({ stream, models: models?.join(), t, from, zoom })) {
    if (value === undefined) url.searchParams.delete(key);
    else url.searchParams.set(key, value);
  }
  if (url.href !== location.href) history.replaceState(null, '', url);
}
