import { createHash } from 'node:crypto';

/**
 * A file name for a stream that cannot leave its folder. The readable part has only letters, digits, `-` and `_`,
 * and the hash keeps streams apart that differ in anything else, or only in case.
 */
export function fileNameOf(stream: string): string {
  const readable = stream
    .replace(/[^\w-]+/g, '_')
    .replace(/^-/, '_')
    .slice(0, 60);
  return `${readable}-${createHash('sha256').update(stream, 'utf16le').digest('hex').slice(0, 12)}`;
}
