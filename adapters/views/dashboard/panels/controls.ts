import { byId, setText } from '../dom.js';
import type { StreamView } from '../stream-view.js';

const ZOOM_STEP = 1.6;
/** A share of the picture's width. */
const PAN_STEP = 0.25;

/** By the button's id. */
const CONTROLS: Record<string, { keys: string[]; act(view: StreamView): void }> = {
  pause: { keys: ['p'], act: (view) => view.setPaused(!view.isPaused) },
  earlier: { keys: ['ArrowLeft'], act: ({ signal }) => signal.pan(-PAN_STEP) },
  later: { keys: ['ArrowRight'], act: ({ signal }) => signal.pan(PAN_STEP) },
  'zoom-in': { keys: ['+', '='], act: ({ signal }) => signal.zoom(1 / ZOOM_STEP) },
  'zoom-out': { keys: ['-'], act: ({ signal }) => signal.zoom(ZOOM_STEP) },
  download: { keys: [], act: ({ signal }) => signal.download() },
};

/** The buttons above the charts, and their keys. */
export function listenToControls(viewOf: () => StreamView | undefined): void {
  for (const [id, control] of Object.entries(CONTROLS)) {
    byId(id).addEventListener('click', () => {
      const view = viewOf();
      if (view) control.act(view);
    });
  }
  addEventListener('keydown', ({ key, ctrlKey, metaKey, altKey, target }) => {
    if (ctrlKey || metaKey || altKey || target instanceof HTMLSelectElement) return;
    const id = Object.keys(CONTROLS).find((name) => CONTROLS[name].keys.includes(key));
    if (id) byId(id).click();
  });
}

export function showControls({ isPaused, isOver, signal }: StreamView): void {
  const pause = byId('pause');
  pause.hidden = isOver && !isPaused;
  pause.classList.toggle('strong', isPaused);
  setText(pause, isPaused ? (isOver ? 'To the end' : 'Resume') : 'Pause');
  byId('signal').classList.toggle('held', signal.review !== undefined);
}
