/** It begins with the samples that caused a `surprise`. Its length and its `peak` in g are those of `settled`. */
export interface IncidentMark {
  kind: 'incident';
  peak?: number;
}

export interface SurpriseOffer {
  options: {
    /** How readily `surprise` events come: 0 is never, and 2 halves the excess that one needs. Default 1. */
    sensitivity?: number;
  };
  settings: { sensitivity: number };
  event:
    | { kind: 'surprise'; score: number; model: string }
    /** `peak` is the largest mean distance between a forecast and its truth during the incident, in g. */
    | { kind: 'settled'; seconds: number; peak: number };
  message: never;
  status: object;
  mark: IncidentMark;
}

/** So much of each forecast is judged: long enough to outlast one odd footfall, and short enough to be news. */
export const JUDGED_SECONDS = 0.7;
