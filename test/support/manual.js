// The manual's code blocks. A sample's first line names its file.

import { readdirSync, readFileSync } from 'node:fs';

export const PAGES = [
  'README.md',
  'CHANGELOG.md',
  ...readdirSync(new URL('../../docs', import.meta.url), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll('\\', '/')}`),
];

/** With LF line ends, whichever the checkout has. */
export const read = (page) =>
  readFileSync(new URL(`../../${page}`, import.meta.url), 'utf8').replaceAll('\r\n', '\n');

export const blocksOf = (page, language) =>
  [...read(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)]
    .filter(([, label]) => language.split('|').includes(label))
    .map(([, , text]) => text);

export const samplesOf = (page) =>
  blocksOf(page, 'ts|js').map((text) => {
    const file = /^\/\/ (\S+)\n/.exec(text)?.[1];
    if (!file) throw new Error(`a sample of ${page} does not name its file:\n${text}`);
    return { file, text };
  });

/** The `console` blocks, each as the words of its command and what that prints. */
export const sessionsOf = (page) =>
  blocksOf(page, 'console').map((text) => {
    const [, command, output] = /^\$ (.*?)\n(.*)/s.exec(text);
    return { text, words: command.split(' '), output };
  });
