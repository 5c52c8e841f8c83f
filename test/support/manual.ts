import { readFileSync } from 'node:fs';

/** The blocks of code in a page of the manual, as they are printed. */
export const codeIn = (page, language) =>
  [...readFileSync(page, 'utf8').matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 'gs'))].map(
    ([, code]) => code,
  );
