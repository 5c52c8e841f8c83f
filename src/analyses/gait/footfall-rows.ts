import type { Cell } from '../declarations.js';
import { roundTo } from '../../helpers/numeric.js';
import type { ReportOf, Rows } from '../declarations.js';
import type { GaitOffer } from './offer.js';
import { NOTICE_SECONDS, SAME_FOOTFALL_SECONDS } from './timing.js';

/** Seconds. No footfall is confirmed later than this after it was announced, or follows the last in one walk. */
const LONGEST_WAIT = 3;

/** A row for each confirmed footfall, beside what had been announced for it. */
export const FOOTFALL_ROWS: Rows<GaitOffer> = {
  name: 'footfalls',
  columns: ['t', 'interval', 'cadence', 'steps', 'expected', 'lower', 'upper'],
  open() {
    const recent: ReportOf<GaitOffer>[] = [];
    let lastFootfall = Number.NEGATIVE_INFINITY;
    return {
      rowsOf(report): Cell[][] {
        const rows = report.footfalls.map((t) => {
          const interval = t - lastFootfall < LONGEST_WAIT ? roundTo(t - lastFootfall, 1000) : undefined;
          const announcement = recent.findLast((earlier) => earlier.t <= t - NOTICE_SECONDS);
          const expected = announcement?.next.find((next) => Math.abs(next.t - t) <= SAME_FOOTFALL_SECONDS);
          lastFootfall = t;
          return [t, interval, report.cadence, report.steps, expected?.t, expected?.lower, expected?.upper];
        });
        recent.push(report);
        while (recent[0].t < report.t - LONGEST_WAIT) recent.shift();
        return rows;
      },
    };
  },
};
