import { isObject, type JsonObject } from './values.js';

/** Strings in either kind of quote come first, so that nothing inside one is touched. */
const DIALECT =
  /"(?:[^"\\]|\\.)*"?|'((?:[^'\\]|\\.)*)'?|,(?=\s*[}\])])|\b(?:np|numpy)\.\w+\(([^()]*)\)|[()]|\b([A-Za-z_]\w*)(?=\s*:)|(?<![\w.])-?(?:None|True|False|nan|NaN|inf|Infinity|ovf)\b/g;
const LITERALS: Record<string, string> = { ',': '', '(': '[', ')': ']', True: 'true', False: 'false' };

/** What Python prints, and what a sketch builds by hand, as JSON. */
function asJson(text: string): string {
  return text.replace(DIALECT, (token, quoted?: string, wrapped?: string, key?: string) => {
    if (token.startsWith('"')) return token;
    if (quoted !== undefined) return JSON.stringify(quoted.replace(/\\(.)/g, '$1'));
    return wrapped ?? (key === undefined ? (LITERALS[token] ?? 'null') : `"${key}"`);
  });
}

function attempt(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Repairs are tried only on text of this length, since a sample is short and a broken dump may be huge. */
const LONGEST_REPAIRED = 2 ** 18;

export function parseObject(text: string): JsonObject | undefined {
  if (!text.startsWith('{')) return undefined;
  return attempt(text) ?? (text.length <= LONGEST_REPAIRED ? attempt(asJson(text)) : undefined);
}
