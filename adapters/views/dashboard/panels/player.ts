import type { Timeline } from '../../../../src/messages/timeline.js';
import { durationOf } from '../../words.js';
import { post } from '../data/server.js';
import { stored } from '../data/stored.js';
import { byId, setText } from '../dom.js';

const inMebibytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toPrecision(3))} MiB`;

/** Plays a recording that is dropped on the page or chosen, and has the controls for it. */
export class Player {
  private readonly speed = byId<HTMLSelectElement>('speed');
  private readonly chooser = byId<HTMLInputElement>('file');
  /** Undefined if this server plays none. */
  private mostBytes: number | undefined;
  /** What this page sent last. */
  private sent: { file: File; stream: string } | undefined;
  private playing: Timeline['playing'];

  constructor(private readonly onPlaying: (stream: string) => void) {
    this.listenForDrops();
    byId('open').onclick = (): void => this.chooser.click();
    this.chooser.onchange = (): void => {
      void this.play([...(this.chooser.files ?? [])]);
      this.chooser.value = '';
    };
    byId('again').onclick = (): void => void this.play(this.sent ? [this.sent.file] : []);
    byId('stop').onclick = (): void => this.tell('stop');
    this.speed.onchange = (): void => this.tell('speed');
  }

  allow(mostBytes: number | undefined): void {
    this.mostBytes = mostBytes;
    byId('open').hidden = byId('by-drop').hidden = mostBytes === undefined;
  }

  /** Shows the controls that fit the chosen stream. */
  show(stream: string | undefined, timeline: Timeline | undefined): void {
    const playing = timeline?.playing;
    if (playing && playing.recording !== this.playing?.recording) this.speed.value = `${playing.speed}`;
    this.playing = playing;
    const canRepeat = !playing && timeline !== undefined && stream === this.sent?.stream;
    byId('player').hidden = !playing && !canRepeat;
    setText(byId('length'), playing?.span ? `${durationOf(playing.span.to - playing.span.from)} long` : '');
    byId('stop').hidden = !playing;
    byId('again').hidden = !canRepeat;
  }

  private listenForDrops(): void {
    const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes('Files') ?? false;
    addEventListener('dragover', (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      byId('drop-hint').hidden = false;
    });
    byId('drop-hint').ondragleave = (): void => void (byId('drop-hint').hidden = true);
    addEventListener('drop', (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      byId('drop-hint').hidden = true;
      void this.play([...(event.dataTransfer?.files ?? [])]);
    });
  }

  private tell(what: 'stop' | 'speed'): void {
    if (this.playing)
      void post(`/play/${what}`, { recording: this.playing.recording, speed: this.speed.value });
  }

  private async play([file, ...others]: File[]): Promise<void> {
    if (!file) return;
    const refusal = others.length > 0 ? 'Drop one file at a time.' : this.whyNot(file);
    if (refusal) return this.say(refusal, true);
    this.say(`Reading ${file.name}…`, false);
    const query = { stream: file.name, speed: this.speed.value };
    const {
      recording = '',
      stream,
      message = '',
    } = await post<Record<'recording' | 'stream', string>>('/play', query, file);
    this.say(message, true);
    if (stream === undefined) return;
    // The name outlasts a reload, which the file cannot.
    if (stored('recording') === this.playing?.recording) this.tell('stop');
    stored('recording', recording);
    this.sent = { file, stream };
    this.onPlaying(stream);
  }

  /** The server would refuse it too, but only after a long upload. */
  private whyNot({ name, size }: File): string | undefined {
    if (this.mostBytes === undefined)
      return 'This server plays no recordings; that of "kinecast run --listen 8080" does.';
    if (size <= this.mostBytes) return undefined;
    const limit = `a dropped recording may have ${inMebibytes(this.mostBytes)} at most (--max-recording)`;
    return `${name} has ${inMebibytes(size)}, and ${limit}. Give its path to "kinecast run", which reads a file of any size.`;
  }

  private say(text: string, isRefusal: boolean): void {
    byId('play-answer').classList.toggle('trouble', isRefusal);
    setText(byId('play-answer'), text);
    if (text) byId('play-answer').scrollIntoView({ block: 'nearest' });
  }
}
