/** Text from a device must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\uFFFD');
}

/** The log that a view shares its terminal with. */
export interface SharedLog {
  /** The rows of a QR code at the end of the log, which must stay on the screen until a real sensor has come. */
  pinnedRows?: number;
  /** Called before each line, so that a live view can make room. */
  beforeLine: (() => void) | undefined;
  line(text: string): void;
}
