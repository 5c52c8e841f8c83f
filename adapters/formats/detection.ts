import { undecorate } from './decoration.js';
import { delimited } from './delimited/index.js';
import type { Format } from './format.js';
import type { ReadingContext } from './reading-context.js';
import { json, loggedJson } from './json/index.js';
import { labelled } from './labelled.js';
import { lineProtocol } from './line-protocol.js';

export const TEXT_FORMATS: Record<string, Format> = {
  json,
  'logged-json': loggedJson,
  'line-protocol': lineProtocol,
  labelled,
  delimited,
};

/** A line is judged by so much of its start. */
const LONGEST_JUDGED = 4096;

/** Weighs text line by line until one format has enough evidence. One line of a banner is never enough. */
export class Detector {
  private readonly totals = new Map<Format, number>();
  private line = '';

  constructor(private readonly context: ReadingContext) {}

  read(text: string): Format | undefined {
    const lineEnd = /[\r\n]/g;
    let from = 0;
    for (let end = lineEnd.exec(text); end; end = lineEnd.exec(text)) {
      const found = this.weigh(this.line + text.slice(from, Math.min(end.index, from + LONGEST_JUDGED)));
      if (found) return found;
      this.line = '';
      from = end.index + 1;
    }
    this.line = (this.line + text.slice(from, from + LONGEST_JUDGED)).slice(0, LONGEST_JUDGED);
    // JSON may be one endless line.
    return /"|^\[{3}/.test(this.line) && json.evidence(undecorate(this.line), this.context) >= 1
      ? json
      : undefined;
  }

  /** The likeliest format, now that the text is complete. */
  settle(fallback: Format = delimited): Format {
    return this.weigh(this.line) ?? this.leader ?? fallback;
  }

  /** The likeliest format by the whole lines so far. */
  get leader(): Format | undefined {
    return [...this.totals].sort((a, b) => b[1] - a[1])[0]?.[0];
  }

  private weigh(line: string): Format | undefined {
    if (line === '') return undefined;
    const bare = undecorate(line.slice(0, LONGEST_JUDGED));
    for (const format of Object.values(TEXT_FORMATS)) {
      const evidence = format.evidence(bare, this.context);
      if (evidence === 0) continue;
      const total = evidence + (this.totals.get(format) ?? 0);
      this.totals.set(format, total);
      if (total >= 1) return format;
    }
    return undefined;
  }
}
