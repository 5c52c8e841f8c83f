/** Places and distances are shares of the picture's width. */
export interface Gestures {
  isOn(): boolean;
  zoom(factor: number, about: number): void;
  pan(distance: number): void;
  pick(place: number): void;
}

/** In pixels. A shorter drag is a click. */
const LEAST_DRAG = 4;
const WHEEL_PIXELS_TO_DOUBLE = 300;
const PIXELS_A_LINE = 30;

/** The wheel or two fingers zoom, a drag pans, and a click picks a moment. */
export function listenForGestures(area: HTMLElement, gestures: Gestures): void {
  const fingers = new Map<number, number>();
  let dragged = 0;
  const placeOf = (x: number): number => (x - area.getBoundingClientRect().left) / area.clientWidth;
  const turnWheel = (event: WheelEvent): void => {
    if (!gestures.isOn()) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_A_LINE;
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY))
      gestures.pan((pixels * event.deltaX) / area.clientWidth);
    else gestures.zoom(2 ** ((pixels * event.deltaY) / WHEEL_PIXELS_TO_DOUBLE), placeOf(event.clientX));
  };
  area.addEventListener('wheel', turnWheel, { passive: false });
  area.addEventListener('pointerdown', ({ pointerId, clientX, button }) => {
    if (!gestures.isOn() || button !== 0) return;
    if (fingers.size === 0) dragged = 0;
    fingers.set(pointerId, clientX);
    area.setPointerCapture(pointerId);
  });
  area.addEventListener('pointermove', ({ pointerId, clientX }) => {
    const was = fingers.get(pointerId);
    if (was === undefined) return;
    fingers.set(pointerId, clientX);
    dragged += Math.abs(clientX - was);
    const [, other] = [...fingers].find(([id]) => id !== pointerId) ?? [];
    if (other === undefined) gestures.pan((was - clientX) / area.clientWidth);
    else if (Math.abs(clientX - other) > LEAST_DRAG)
      gestures.zoom(Math.abs((was - other) / (clientX - other)), placeOf(other));
  });
  area.addEventListener('pointerup', ({ pointerId, clientX }) => {
    if (fingers.delete(pointerId) && dragged < LEAST_DRAG) gestures.pick(placeOf(clientX));
  });
  area.addEventListener('pointercancel', ({ pointerId }) => fingers.delete(pointerId));
}
