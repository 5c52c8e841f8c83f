import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { quote } from '../../../src/helpers/text.js';
import { KinecastError } from '../../../src/messages/errors.js';
import { meaningOf, RANK } from '../../formats/choice/names.js';
import { Decoder } from '../../formats/decoder.js';
import type { DecodeOptions } from '../node-decoder.js';
import { gunzipped, refuseIfTooLarge } from './unpack.js';
import zlib from 'node:zlib';

const MOST_ENTRIES = 10_000;
const MOST_TRIED = 40;
const TRIED_BYTES = 2 ** 17;
const HIDDEN = /(^|\/)(__MACOSX\/|\.)|\/$/;

/** Other formats that are zip archives, by a file that they hold. */
const CLOSED: [member: RegExp, advice: string][] = [
  [/^(log|activity)\.bin$/, 'it is an ActiGraph recording; export its raw data as CSV with ActiLife'],
  [/^(xl\/workbook\.|content\.xml$)/, 'it is a workbook; save it as CSV'],
  [/\.npy$/, 'it holds NumPy arrays; load them, and save them as CSV'],
];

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
async function worthOf(zip: ZipFile, entry: Entry, { format, columns }: DecodeOptions): Promise<number> {
  const decoder = new Decoder({ origin: entry.fileName }, { format, columns });
  const values: number[] = [];
  let length = 0;
  for await (const chunk of gunzipped(await zip.openReadStreamPromise(entry), entry.fileName, Infinity)) {
    for (const batch of decoder.chunk(chunk)) for (const value of batch.values) values.push(value);
    length += chunk.length;
    if (length >= TRIED_BYTES) break;
  }
  for (const batch of decoder.end()) for (const value of batch.values) values.push(value);
  if (values.length === 0) return 0;
  const sums = [0, 0, 0, 0];
  for (let i = 0; i < values.length; i += 4) {
    const reading = values.slice(i + 1, i + 4);
    for (const [axis, value] of [...reading, Math.hypot(...reading)].entries()) sums[axis] += value;
  }
  const keepsDirection = Math.hypot(...sums.slice(0, 3)) > 0.4 * sums[3];
  return rankOf(entry) + 0.75 * Number(keepsDirection);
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
    if (closed) throw refusal(closed[1]);
    if (entries.some((entry) => entry.isEncrypted())) throw refusal('it has a password; unpack it first');
    const likely = entries.filter((entry) => rankOf(entry) > RANK.other);
    const tried: Tried[] = [];
    for (const entry of likely
      .sort((a, b) => rankOf(b) - rankOf(a) || b.uncompressedSize - a.uncompressedSize)
      .slice(0, MOST_TRIED)) {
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
