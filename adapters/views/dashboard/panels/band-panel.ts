import { StatusLog } from '../../../../src/analyses/status-log.js';
import type { StatusMessage } from '../../../../src/messages/index.js';
import { scoresPicture, spectrumPicture } from '../../report/bands.js';
import { byId } from '../dom.js';
import { clockOf } from '../data/clock.js';

/** Why the alarm says what it does: the spectrum now against what was learned, and each band's score since the page opened. */
export class BandPanel {
  private readonly log = new StatusLog();
  private shown: StatusMessage | undefined;

  show(status: StatusMessage): void {
    if (status === this.shown) return;
    this.shown = status;
    const spectrum = status.condition?.spectrum;
    this.log.add(status);
    const { entries } = this.log;
    byId('bands-card').hidden = !spectrum;
    byId('band-scores-figure').hidden = entries.length === 0;
    if (spectrum) byId('band-levels').innerHTML = spectrumPicture(spectrum).text;
    if (entries.length > 0) byId('band-scores').innerHTML = scoresPicture(entries, clockOf).text;
  }
}
