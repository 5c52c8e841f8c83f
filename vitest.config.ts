import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'product',
          include: ['test/**/*.test.ts'],
          exclude: ['test/package/**', 'test/adapters/hosts/fleet/**'],
          setupFiles: ['test/support/setup.ts'],
          testTimeout: 120_000,
        },
      },
      { test: { name: 'fleet', include: ['test/adapters/hosts/fleet/*.test.ts'], testTimeout: 180_000 } },
      // These install the last commit, which needs git and the npm registry.
      { test: { name: 'package', include: ['test/package/*.test.ts'], testTimeout: 300_000 } },
    ],
  },
});
