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

/** Leaves unchanged text alone, so that a screen reader does not repeat it. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** A route of this server, with the token that the page was opened with. */
export function route(path: string, query: Record<string, string> = {}): URL {
  const url = new URL(path, location.href);
  const token = new URLSearchParams(location.search).get('token');
  url.search = new URLSearchParams({ ...query, ...(token ? { token } : {}) }).toString();
  return url;
}
