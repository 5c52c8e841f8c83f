import { byId, setText } from '../dom.js';
import type { StreamView } from '../stream-view.js';

const ZOOM_STEP = 1.6;
/** Shares of the picture's width. */
const PAN_STEP = 0.25;
const CURSOR_STEP = 0.02;

/** By the button's id. */
const CONTROLS: Record<string, { keys: string[]; act(view: StreamView): void }> = {
  pause: { keys: ['p'], act: (view) => view.togglePause() },
  earlier: { keys: [','], act: ({ signal }) => signal.pan(-PAN_STEP) },
  later: { keys: ['.'], act: ({ signal }) => signal.pan(PAN_STEP) },
  'zoom-in': { keys: ['+', '='], act: ({ signal }) => signal.zoom(1 / ZOOM_STEP) },
  'zoom-out': { keys: ['-'], act: ({ signal }) => signal.zoom(ZOOM_STEP) },
  download: { keys: [], act: ({ signal }) => signal.download() },
};
const DIRECTIONS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

/** The buttons above the charts, and the keys. Left and right are the cursor's even in the speed menu, which still has up and down. */
export function listenToControls(viewOf: () => StreamView | undefined): void {
  for (const [id, control] of Object.entries(CONTROLS)) {
    byId(id).addEventListener('click', () => {
      const view = viewOf();
      if (view) control.act(view);
    });
  }
  addEventListener('keydown', (event) => {
    const { key, ctrlKey, metaKey, altKey, shiftKey, target } = event;
    const isTyping = target instanceof HTMLInputElement && target.type === 'text';
    if (ctrlKey || metaKey || altKey || isTyping || event.defaultPrevented) return;
    if (key in DIRECTIONS) {
      event.preventDefault();
      viewOf()?.moveCursor(DIRECTIONS[key] * (shiftKey ? PAN_STEP : CURSOR_STEP));
    }
    const id = Object.keys(CONTROLS).find((name) => CONTROLS[name].keys.includes(key));
    if (id) byId(id).click();
  });
}

export function showControls({ isPaused, isOver, signal }: StreamView): void {
  const pause = byId('pause');
  pause.hidden = isOver && !isPaused && !signal.isReplaying;
  pause.classList.toggle('strong', isPaused);
  setText(pause, isPaused ? 'Resume' : 'Pause');
  byId('signal').classList.toggle('held', signal.review !== undefined);
}
