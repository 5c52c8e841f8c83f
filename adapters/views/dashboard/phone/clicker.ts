import type { GaitMessage } from '../../../../src/analyses/gait/offer.js';

/** A click is handed to the sound card once its footfall is this many seconds away. Until then a later message may move it. */
const COMMIT_SECONDS = 0.35;
/** A footfall within so many seconds of one that has its click is the same one. */
const SAME_FOOTFALL = 0.22;
/** Stream time is this phone's own clock, unless it differs from that by more than this. */
const SAME_CLOCK = 2;
const CLICK = { hertz: 1800, seconds: 0.03 };

/** An iPhone's silent switch mutes a page, unless its sound counts as playback. */
function openAudio(): AudioContext {
  const { audioSession } = navigator as { audioSession?: { type: string } };
  if (audioSession) audioSession.type = 'playback';
  return new AudioContext({ latencyHint: 'interactive' });
}

/** Makes a click land on each predicted step. Browsers allow sound only if it is made in a tap. */
export class Clicker {
  private readonly audio = openAudio();
  private lastClicked = Number.NEGATIVE_INFINITY;

  hear({ t, next }: GaitMessage): void {
    // The page stamps its own samples, so it knows how long they took to come back, and takes that off.
    const ownTime = (performance.timeOrigin + performance.now()) / 1000;
    const now = Math.abs(ownTime - t) < SAME_CLOCK ? ownTime : t;
    const speakerDelay = this.audio.outputLatency || this.audio.baseLatency;
    for (const footfall of next) {
      const wait = footfall.t - now - speakerDelay;
      if (wait < 0 || wait > COMMIT_SECONDS || Math.abs(footfall.t - this.lastClicked) < SAME_FOOTFALL)
        continue;
      this.lastClicked = footfall.t;
      this.click(this.audio.currentTime + wait);
    }
  }

  close(): void {
    void this.audio.close();
  }

  private click(at: number): void {
    const tone = new OscillatorNode(this.audio, { frequency: CLICK.hertz });
    const volume = new GainNode(this.audio);
    volume.gain.setValueAtTime(0.8, at).exponentialRampToValueAtTime(0.001, at + CLICK.seconds);
    tone.connect(volume).connect(this.audio.destination);
    tone.start(at);
    tone.stop(at + CLICK.seconds);
  }
}
