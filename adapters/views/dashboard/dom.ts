const SVG = 'http://www.w3.org/2000/svg';

export function byId<Kind extends Element = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Element as Kind;
}

/** Strings become text nodes, so nothing from a device is ever parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A picture of some paths, which stretches to the size that the style sheet gives it. */
export function drawing(className: string, [width, height]: number[], ...paths: SVGPathElement[]): Element {
  const svg = document.createElementNS(SVG, 'svg');
  const attributes = { class: className, viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none' };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
  svg.setAttribute('aria-hidden', 'true');
  svg.append(...paths);
  return svg;
}

export function path(className: string, outline: string = ''): SVGPathElement {
  const made = document.createElementNS(SVG, 'path');
  made.setAttribute('class', className);
  made.setAttribute('d', outline);
  return made;
}

/** Leaves unchanged text alone, so that a screen reader does not repeat it. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** Sets a message's flags, such as --speed, as code, which does not break after a hyphen. */
export function withFlags(text: string): (Node | string)[] {
  const parts = text.split(/(--[a-z][a-z-]*)/);
  return parts.map((part, i) => (i % 2 === 1 ? element('code', { className: 'short' }, part) : part));
}

/** A finger leaves `:hover` behind where it last touched, so only a pointer counts. */
export function isUnderPointer(target: Element): boolean {
  return matchMedia('(hover: hover)').matches && target.matches(':hover');
}

/** Keeps one element for each item of a list. An element lasts as long as its key, and none changes place under a pointer. */
export class KeyedList<Item> {
  private elements = new Map<string, HTMLElement>();

  constructor(
    private readonly parent: Element,
    private readonly create: (item: Item) => HTMLElement,
  ) {
    parent.replaceChildren();
  }

  show(
    items: readonly Item[],
    keyOf: (item: Item) => string,
    update?: (shown: HTMLElement, item: Item) => void,
  ): void {
    const before = this.elements;
    this.elements = new Map();
    for (const item of items) {
      const shown = before.get(keyOf(item)) ?? this.create(item);
      this.elements.set(keyOf(item), shown);
      update?.(shown, item);
    }
    for (const [key, shown] of before) if (!this.elements.has(key)) shown.remove();
    if (isUnderPointer(this.parent))
      return this.parent.append(...[...this.elements.values()].filter(({ isConnected }) => !isConnected));
    const focused = document.activeElement as HTMLElement | null;
    let place = this.parent.firstElementChild;
    for (const shown of this.elements.values()) {
      if (shown === place) place = place.nextElementSibling;
      else this.parent.insertBefore(shown, place);
    }
    if (focused !== document.activeElement) focused?.focus({ preventScroll: true });
  }
}
