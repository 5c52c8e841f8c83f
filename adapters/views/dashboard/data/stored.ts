/** Storage is only a convenience, and a browser may forbid it. */
export function stored(key: string, newValue?: string): string | undefined {
  try {
    if (newValue !== undefined) localStorage.setItem(`kinecast-${key}`, newValue);
    return localStorage.getItem(`kinecast-${key}`) ?? undefined;
  } catch {
    return undefined;
  }
}
