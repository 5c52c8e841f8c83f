import { latin1Text } from './bytes.js';

/* oxlint-disable no-control-regex -- these are signatures of binary files */
const SAVE_AS_CSV = 'save it as CSV';
export const STRUCT_ADVICE = "give their layout with --struct, such as '<hhh' for three 16-bit numbers";
const UNPACK = 'unpack it first';

/** Formats that are known by their first bytes, and are not read. */
const SIGNATURES: [start: RegExp, advice: string][] = [
  [/^\x1f\x8b\x08/, `it is compressed with gzip, and comes as a live stream; ${UNPACK}`],
  [
    /^PK\x03\x04/,
    `it is a zip archive or a workbook, which is read only as a file; give its path, or ${UNPACK}`,
  ],
  [
    /^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a)/,
    `it is packed, and not with gzip or zip; ${UNPACK}`,
  ],
  [/^[^]{257}ustar/, `it is a tar archive; ${UNPACK}`],
  [/^\xd0\xcf\x11\xe0/, `it is an old Excel workbook; ${SAVE_AS_CSV}`],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, 'it is UTF-32; save it as UTF-8'],
  [/^PAR1/, `it is a Parquet file; ${SAVE_AS_CSV}`],
  [/^MD\xfc\x03/, 'it is an Axivity recording; export it as raw CSV with OmGui'],
  [/^Device Identity/, 'it is a GENEActiv recording; convert it to CSV with the GENEActiv software'],
  [/^ULog\x01/, 'it is a PX4 log; make a CSV of sensor_combined with ulog2csv'],
  [/^\xa3\x95\x80/, 'it is an ArduPilot log; make a CSV of its IMU messages with mavlogdump.py'],
  [/^H Product:Blackbox/, 'it is a Blackbox log; make a CSV with blackbox_decode'],
  [/^(#ROSBAG|\x89MCAP)/, "it is a ROS bag; echo its IMU's topic as CSV"],
  [/^SQLite format 3/, "it is an SQLite database; export the accelerometer's table as CSV"],
  [
    /^(\x89HDF|MATLAB \d|\x93NUMPY|TDSm)/,
    `it is an HDF5, MATLAB, NumPy or TDMS file; load it, and ${SAVE_AS_CSV}`,
  ],
  [/^[^]{8}\.FIT/, 'it is a FIT file; make a CSV with FitCSVTool'],
];
const LONGEST_SIGNATURE = 262;

/** Why a file that begins with these bytes cannot be read, if they say so. */
export function foreignKind(firstBytes: Uint8Array): string | undefined {
  const start = latin1Text(firstBytes.subarray(0, LONGEST_SIGNATURE));
  return SIGNATURES.find(([signature]) => signature.test(start))?.[1];
}

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8;
}

/** Longer than the noise that a board makes as it starts. */
const LEAST_NOISE = 400;

/** Whether decoded bytes are no text at all, as at a wrong baud rate. */
export function isNoise(text: string, least: number = LEAST_NOISE): boolean {
  const strange = text.replace(/[^\p{Cc}\x80-\xff]|\s/gu, '').length;
  return text.length >= least && strange > text.length / 3;
}

/** The first few bytes, in hexadecimal and as text. */
export function showBytes(bytes: Uint8Array): string {
  const few = bytes.subarray(0, 16);
  const hex = Array.from(few, (byte) => byte.toString(16).padStart(2, '0'));
  return `${hex.join(' ')} "${latin1Text(few).replace(/[^ -~]/g, '.')}"`;
}
