/** What a reader knows beside the data. */
export interface ReadingContext {
  /** The user's choice: x, y and z, after the time if there are four. */
  columns: readonly string[] | undefined;
  /** The user's word on dates such as 04/03/27: `dmy`, `mdy` or `ymd`. */
  dateOrder: string | undefined;
  /** Set if the file, topic or address is named after another sensor. Axes with no name of their own are then that sensor's. */
  otherSensor: string | undefined;
  /** So many records may be held back, to check their names against their values. A live sender is not kept waiting. */
  lookahead: number;
  /** Whether all of the input is one recording that is already whole. */
  isFile: boolean;
}
