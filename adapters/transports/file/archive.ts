import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { quote } from '../../../src/helpers/text.js';
import { KinecastError } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { isAcceleration, meaningOf, RANK } from '../../formats/choice/names.js';
import { Decoder } from '../../formats/decoder.js';
import type { DecodeOptions } from '../node-decoder.js';
import { gunzipped, refuseIfTooLarge } from './unpack.js';
import zlib from 'node:zlib';

const MOST_ENTRIES = 10_000;
const MOST_TRIED = 40;
const TRIED_BYTES = 2 ** 17;
const HIDDEN = /(^|\/)(__MACOSX\/|\.(?!\/))|\/$/;

/** Other formats that are zip archives, by a file that they hold. */
const CLOSED: [member: RegExp, advice: string][] = [
  [/^(log|activity)\.bin$/, 'it is an ActiGraph recording; export its raw data as CSV with ActiLife'],
  [/^(xl\/workbook\.|content\.xml$)/, 'it is a workbook; save it as CSV'],
  [/\.npy$/, 'it holds NumPy arrays; load them, and save them as CSV'],
];

/** By their numbers in PKWARE's APPNOTE, section 4.4.5. Only storing and Deflate are read. */
const METHODS: Record<number, string> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'Zstandard',
  95: 'xz',
  98: 'PPMd',
};
const READ_METHODS = [0, 8];

export interface Member {
  name: string;
  bytes: Readable;
  /** The other files that hold acceleration, and whether one of them is as good. */
  passedOver: string[];
  hasRival: boolean;
}

interface Tried {
  entry: Entry;
  worth: number;
}

function rankOf({ fileName }: Entry): number {
  const name = basename(fileName).replace(/(\.\w{1,6})+$/, '');
  const { rank } = meaningOf(name);
  return rank > RANK.unnamed && /uncalibrated/i.test(name) ? rank - 0.5 : rank;
}

/** As a column is chosen: by its name, checked against its first values. It is 0 if it holds no acceleration. */
async function worthOf(
  zip: ZipFile,
  entry: Entry,
  { format, columns, struct, sync }: DecodeOptions,
): Promise<number> {
  const decoder = new Decoder({ origin: entry.fileName }, { format, columns, struct, sync });
  const batches: Batch[] = [];
  let length = 0;
  for await (const chunk of gunzipped(await zip.openReadStreamPromise(entry), entry.fileName, Infinity)) {
    batches.push(...decoder.chunk(chunk));
    length += chunk.length;
    if (length >= TRIED_BYTES) break;
  }
  batches.push(...decoder.end());
  const values = batches.flatMap((batch) => batch.values);
  const lastAxis =
    batches
      .find(({ hints }) => hints)
      ?.hints?.columns?.split(',')
      .at(-1) ?? '';
  // What the header says beats the file's name.
  const rank = rankOf(entry) || Number(isAcceleration(meaningOf(lastAxis)));
  if (values.length === 0 || rank === RANK.other) return 0;
  const sums = [0, 0, 0, 0];
  for (let i = 0; i < values.length; i += 4) {
    const reading = values.slice(i + 1, i + 4);
    for (const [axis, value] of [...reading, Math.hypot(...reading)].entries()) sums[axis] += value;
  }
  const keepsDirection = Math.hypot(...sums.slice(0, 3)) > 0.4 * sums[3];
  return rank + 0.75 * Number(keepsDirection);
}

/** yauzl leaves the checksum to its caller. Node has had `crc32` since 20.15. */
function verified(bytes: Readable, { crc32 }: Entry): Readable {
  if (!zlib.crc32) return bytes;
  const checked = async function* (): AsyncGenerator<Buffer> {
    let sum = 0;
    for await (const chunk of bytes as AsyncIterable<Buffer>) {
      sum = zlib.crc32(chunk, sum);
      yield chunk;
    }
    if (sum !== crc32) throw new Error('its checksum is wrong');
  };
  return Readable.from(checked(), { highWaterMark: 1 }).on('close', () => bytes.destroy());
}

/** Opens the accelerometer's file in a zip archive. The archive is closed when that has been read or destroyed. */
export async function openMember(path: string, options: DecodeOptions, maxUnpacked: number): Promise<Member> {
  const zip = await openPromise(path, { autoClose: false });
  const refusal = (why: string): KinecastError =>
    new KinecastError('no-samples', `${path} cannot be read: ${why}.`);
  try {
    if (zip.entryCount > MOST_ENTRIES)
      throw refusal(`it holds more than ${MOST_ENTRIES} files; unpack the one that you want`);
    const entries: Entry[] = [];
    for await (const entry of zip.eachEntry()) if (!HIDDEN.test(entry.fileName)) entries.push(entry);
    const closed = CLOSED.find(([member]) => entries.some(({ fileName }) => member.test(fileName)));
    if (closed && !options.struct) throw refusal(closed[1]);
    if (entries.some((entry) => entry.isEncrypted())) throw refusal('it has a password; unpack it first');
    const tried: Tried[] = [];
    for (const entry of entries
      .sort((a, b) => rankOf(b) - rankOf(a) || b.uncompressedSize - a.uncompressedSize)
      .slice(0, MOST_TRIED)) {
      const method = entry.compressionMethod;
      const isAnyRead = tried.some(({ worth }) => worth > 0);
      if (isAnyRead && (rankOf(entry) === RANK.other || !READ_METHODS.includes(method))) continue;
      if (!READ_METHODS.includes(method))
        throw refusal(
          `it is packed with ${METHODS[method] ?? `method ${method}`}, which is not read; unpack it first`,
        );
      // yauzl makes sure that an entry is no larger than it claims.
      refuseIfTooLarge(path, entry.uncompressedSize, entry.compressedSize, maxUnpacked);
      tried.push({ entry, worth: await worthOf(zip, entry, options) });
    }
    const [best, ...others] = tried.filter(({ worth }) => worth > 0).sort((a, b) => b.worth - a.worth);
    if (!best)
      throw refusal(
        `none of its files holds acceleration (${quote(entries.map(({ fileName }) => fileName).join(), 200)})`,
      );
    return {
      name: best.entry.fileName,
      bytes: verified(await zip.openReadStreamPromise(best.entry), best.entry),
      passedOver: others.slice(0, 4).map(({ entry }) => entry.fileName.slice(-100)),
      hasRival: others[0]?.worth === best.worth,
    };
  } finally {
    zip.close();
  }
}
