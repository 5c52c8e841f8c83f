// Preloaded into the command: ends some of its first worker threads, each once it has sent so many replies.
const [victims, replies] = process.env.KILL_THREADS.split(',').map(Number);
let started = 0;

process.on('worker', (worker) => {
  if (started++ >= victims) return;
  let left = replies;
  worker.on('message', () => {
    if (--left === 0) void worker.terminate();
  });
});
