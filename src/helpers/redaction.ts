export const HIDDEN = '***';

/** From where to where in a text. */
type Span = [from: number, to: number];

const SCHEME = /^[^\s:/@]*(:\/+|\/\/)/;
/** An `@` after this is part of a path or a topic. */
const HOST_AND_PATH = /^([^:/@]*|(localhost|\[[\da-f:.]+\]|[\w-]+\.[\w.-]+):\d{1,5})\//i;
const PARAMETER = /[?&;]([\w-]{1,40})=(?!…)/g;
const SECRET_NAME =
  /(token|password|passwd|secret|key|signature|credentials?)$|(^|[_-])(pass|pwd|auth|sig|jwt)$/i;
const NAMES_A_FILE = /^(tls-key|password-file)$/;

/** A password runs up to the last `@`, whatever it holds. A login with no colon may be a token. */
function loginSpan(address: string): Span | undefined {
  const end = address.lastIndexOf('@');
  const start = SCHEME.exec(address)?.[0].length ?? 0;
  const login = address.slice(start, Math.max(start, end));
  // In a usage line, `@]` closes an optional part.
  if (login === '' || HOST_AND_PATH.test(login) || /PASSWORD@\]/.test(address)) return undefined;
  if (login.includes(':')) return [start + login.indexOf(':') + 1, end];
  return start > 0 ? [start, end] : undefined;
}

/** It runs to the end, since a secret that was not encoded may hold an `&`. */
function parameterSpan(address: string): Span | undefined {
  for (const { 0: lead, 1: name, index } of address.matchAll(PARAMETER)) {
    if (SECRET_NAME.test(name) && !NAMES_A_FILE.test(name)) return [index + lead.length, address.length];
  }
  return undefined;
}

function spansOf(address: string): Span[] {
  const [login, parameter] = [loginSpan(address), parameterSpan(address)];
  if (login && parameter && parameter[0] <= login[1])
    return [[Math.min(login[0], parameter[0]), parameter[1]]];
  return [login, parameter].filter((span) => span !== undefined);
}

/** What may be a password or a token in one address, well formed or not. */
export function secretsIn(address: string): string[] {
  return spansOf(address).map(([from, to]) => address.slice(from, to).replace(/(&[a-z_-]+=[^&]*)+$/, ''));
}

/** The address without them. */
export function redactAddress(address: string): string {
  return spansOf(address).reduceRight(
    (text, [from, to]) => text.slice(0, from) + HIDDEN + text.slice(to),
    address,
  );
}
