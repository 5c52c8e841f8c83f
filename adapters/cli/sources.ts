import { normalizeOptions } from '../../config/options.js';
import { eitherOf, quote } from '../../src/helpers/text.js';
import { badSetting } from '../../src/messages/errors.js';
import { isFleet } from './connections.js';
import type { Source } from './input-watch.js';
import { followed } from './links.js';
import type { Session } from './session.js';
import { type SourceKind, SOURCES } from './source-table.js';

const ADDRESS_SCHEMES = [
  ...SOURCES.flatMap(({ schemes }) => schemes),
  'nats://',
  'tls://',
  'http://',
  'https://',
];

/** Taken for a file's name, such an address would be repeated in errors, or even made a file, password and all. */
export function refuseMistypedAddress(spec: string): void {
  const [, scheme] = /^([a-z+]+)(:(?!\/\/)|\/\/)/i.exec(spec) ?? [];
  if (!ADDRESS_SCHEMES.includes(`${scheme?.toLowerCase()}://`)) return;
  throw badSetting(
    `An address must begin with ${scheme}:// exactly; for a file of that name, put ./ before it.`,
  );
}

function kindOf(spec: string): SourceKind {
  refuseMistypedAddress(spec);
  if (isFleet(spec))
    throw badSetting(
      'A fleet is no source: join it with "kinecast worker", or read it with "kinecast watch".',
    );
  const kind = SOURCES.find(({ schemes }) => schemes.some((scheme) => spec.toLowerCase().startsWith(scheme)));
  const [unknown] = /^[a-z][a-z\d+]+:\/\//i.exec(spec) ?? [];
  if (kind || !unknown) return kind ?? SOURCES[0];
  const known = eitherOf(SOURCES.map(({ shortly }) => shortly));
  throw badSetting(
    `There is no source of the kind ${quote(unknown)}; use ${known}, or --listen to take HTTP.`,
  );
}

/** Checks each source's address. Nothing is opened until it is subscribed to. */
export async function prepareSources(specs: readonly string[], session: Session): Promise<Source[]> {
  if (new Set(specs).size < specs.length) throw badSetting('A source is named twice; name each once.');
  const { settings, log, ready, decoding } = session;
  const pace = { speed: settings.speed, timing: normalizeOptions(settings), ready };
  const sources: Source[] = [];
  for (const spec of specs) {
    const kind = kindOf(spec);
    const link = session.links.add('sources', spec === '-' ? 'standard input' : spec);
    const live = { ...decoding, onNotice: log.notice, link };
    const source = await kind.prepare({ spec, session, all: specs, pace, live });
    sources.push({ ...source, batches: followed(source.batches, link) });
  }
  return sources;
}
