/** One number of a packed record. */
export interface StructField {
  /** Its letter in the notation of Python's `struct`. */
  code: string;
  offset: number;
  size: number;
}

export interface StructLayout {
  isLittleEndian: boolean;
  fields: StructField[];
  /** In bytes, with the padding. */
  size: number;
}

export interface Packing {
  layout: StructLayout;
  /** The bytes before each record, if it has any. */
  sync: readonly number[];
}

export const STRUCT_LIMITS: { numbers: number; bytes: number } = { numbers: 256, bytes: 1024 };

const CODES_BY_SIZE: [codes: string, size: number][] = [
  ['xcsbB?', 1],
  ['hHe', 2],
  ['iIlLf', 4],
  ['qQd', 8],
];
const NO_NUMBER = 'xcs';

/** A layout such as `<Ihhh2x`, with standard sizes and no alignment. Undefined if it is none, or has no room for three axes. */
export function parseStruct(notation: string): StructLayout | undefined {
  const [, order, items] = /^([<>!=@]?)((?:\d{0,4}[a-zA-Z?])+)$/.exec(notation.replace(/\s/g, '')) ?? [];
  if (items === undefined) return undefined;
  const layout: StructLayout = { isLittleEndian: order !== '>' && order !== '!', fields: [], size: 0 };
  for (const [, repeats, code] of items.matchAll(/(\d*)(\D)/g)) {
    const size = CODES_BY_SIZE.find(([codes]) => codes.includes(code))?.[1];
    const count = Number(repeats || 1);
    if (size === undefined || layout.size + count * size > STRUCT_LIMITS.bytes) return undefined;
    for (let i = 0; i < count; i++, layout.size += size)
      if (!NO_NUMBER.includes(code)) layout.fields.push({ code, offset: layout.size, size });
  }
  return layout.fields.length >= 3 && layout.fields.length <= STRUCT_LIMITS.numbers ? layout : undefined;
}

/** The same numbers as a compiler for a 32-bit board lays them out, after `lead` bytes of the same struct. */
export function paddedAsInC(
  { fields, isLittleEndian }: StructLayout,
  lead: number,
): { notation: string; size: number } {
  let [notation, end] = [isLittleEndian ? '<' : '>', lead];
  const padTo = (multiple: number): void => {
    const gap = (multiple - (end % multiple)) % multiple;
    if (gap > 0) notation += `${gap}x`;
    end += gap;
  };
  for (const { code, size } of fields) {
    padTo(size);
    notation += code;
    end += size;
  }
  padTo(Math.max(...fields.map(({ size }) => size)));
  return { notation, size: end - lead };
}
