import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';

const FOLDER = new URL('../views/dashboard/', import.meta.url);
const FILES = new Map([
  ['/', 'dashboard.html'],
  ['/phone', 'phone.html'],
  ...['dashboard.js', 'phone.js', 'style.css', 'icon.svg'].map((name): [string, string] => [
    `/assets/${name}`,
    name,
  ]),
]);
const TYPES: Record<string, string> = {
  html: 'text/html',
  js: 'text/javascript',
  css: 'text/css',
  svg: 'image/svg+xml',
};

export function isPage(path: string): boolean {
  return FILES.has(path);
}

/** The pages hold no data and no secret, so they need no token, and can say when one is missing. */
export async function sendPage(
  path: string,
  host: string | undefined,
  response: ServerResponse,
): Promise<void> {
  const name = FILES.get(path) ?? '';
  const body = await readFile(new URL(name, FOLDER));
  // Older Safari does not count its own server's WebSockets as 'self'.
  const sockets = /^[\w.:-]+$/.test(host ?? '') ? ` ws://${host} wss://${host}` : '';
  const policy = `default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'${sockets}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
  response.writeHead(200, {
    'content-type': `${TYPES[name.split('.')[1]]}; charset=utf-8`,
    'content-security-policy': policy,
    'referrer-policy': 'same-origin',
    'cache-control': 'no-cache',
  });
  response.end(body);
}
