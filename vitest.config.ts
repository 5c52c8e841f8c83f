import { defineConfig } from 'vitest/config';

const LONG = 'test/e2e/long/**/*.test.ts';
const FLEET = 'test/adapters/hosts/fleet/*.test.ts';
const PACKAGE = 'test/package/*.test.ts';
const usual = { setupFiles: ['test/support/setup.ts'], testTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...usual,
          name: 'product',
          include: ['test/**/*.test.ts'],
          exclude: [LONG, FLEET, PACKAGE],
          maxWorkers: '100%',
          // Loading the source and warming it up anew for each file would take a quarter of the time.
          isolate: false,
        },
      },
      // These start the command or a browser many times over.
      { test: { ...usual, name: 'long', include: [LONG] } },
      { test: { name: 'fleet', include: [FLEET], testTimeout: 180_000 } },
      // These install the last commit, which needs git and the npm registry.
      { test: { name: 'package', include: [PACKAGE], testTimeout: 300_000 } },
    ],
  },
});
