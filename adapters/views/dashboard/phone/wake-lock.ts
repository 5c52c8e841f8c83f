/** A hidden page gets no motion. The lock is lost whenever the page is hidden, so it is taken again on return. */
export function keepAwake(signal: AbortSignal, onRefused: () => void): void {
  const lock = async (): Promise<void> => {
    if (document.hidden) return;
    const sentinel = await navigator.wakeLock?.request('screen').catch(() => undefined);
    if (!sentinel) onRefused();
    else if (signal.aborted) await sentinel.release();
    else signal.addEventListener('abort', () => void sentinel.release());
  };
  document.addEventListener('visibilitychange', () => void lock(), { signal });
  void lock();
}
