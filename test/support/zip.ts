import { crc32, deflateRawSync } from 'node:zlib';

/** Little-endian numbers, each given with its size in bytes. */
function fields(...pairs) {
  return Buffer.concat(
    pairs.map(([value, size]) => {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntLE(value, 0, size);
      return bytes;
    }),
  );
}

/** A zip archive of texts by their paths, laid out as in PKWARE's APPNOTE, section 4.3. */
export function zipOf(files, method = 8) {
  let [body, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [path, text] of Object.entries(files)) {
    const [name, plain] = [Buffer.from(path), Buffer.from(text)];
    const packed = deflateRawSync(plain);
    const about = fields(
      [20, 2],
      [0, 2],
      [method, 2],
      [0, 4],
      [crc32(plain), 4],
      [packed.length, 4],
      [plain.length, 4],
      [name.length, 2],
      [0, 2],
    );
    const place = fields([0, 6], [0, 4], [body.length, 4]);
    directory = Buffer.concat([directory, fields([0x02014b50, 4], [20, 2]), about, place, name]);
    body = Buffer.concat([body, fields([0x04034b50, 4]), about, name, packed]);
  }
  const count = Object.keys(files).length;
  const end = fields(
    [0x06054b50, 4],
    [0, 4],
    [count, 2],
    [count, 2],
    [directory.length, 4],
    [body.length, 4],
    [0, 2],
  );
  return Buffer.concat([body, directory, end]);
}
