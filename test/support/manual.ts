// Turns the examples in a manual page into things that a test can run.
import { patternOf } from './shown.ts';

/** This page needs a shell and an empty folder, so tutorial.test.ts runs its commands. */
export const TUTORIAL = 'docs/learning/tutorial.md';

/** The bodies of the page's code blocks in one language. */
export const fenced = (page, language) =>
  [...page.matchAll(/^```(.*)\n([\s\S]*?)^```$/gm)].filter(([, info]) => info === language).map(([, , body]) => body);

/** The page's `ts` blocks as one program, in which `expression; // => text` is an assertion. */
export function programOf(page) {
  const blocks = fenced(page, 'ts');
  if (blocks.length === 0) return undefined;
  const code = blocks
    .join('\n')
    .replace(
      /^(\s*)(.+); \/\/ => (.*)$/gm,
      (_, indent, expression, text) => `${indent}expectShown(String(${expression}), ${JSON.stringify(text)});`,
    );
  return `import { expectShown } from '../../support/shown.ts';\n${code}`;
}

/** Splits a command line as a shell would, into the argument lists of a pipeline. */
export function pipelineOf(line) {
  const stages = [[]];
  for (const [word] of line.matchAll(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g)) {
    if (word === '|') stages.push([]);
    else stages.at(-1).push(word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
  }
  return stages.map(([program, ...args]) => {
    if (program !== 'tapwright') throw new Error(`A console block runs tapwright alone, not ${program}.`);
    return args;
  });
}

/** Each `$` line of the page's `console` blocks, with the output shown under it. */
export function commandsOf(page) {
  return fenced(page, 'console').flatMap((block) =>
    block
      .replace(/\\\n/g, ' ')
      .split(/^\$ /m)
      .slice(1)
      .map((part) => {
        const [line, ...shown] = part.split('\n');
        return { line, shown: shown.filter((each) => each.trim() !== '') };
      }),
  );
}

/** The first of the `shown` lines that `output` does not hold in order. */
export function firstMissing(shown, output) {
  const lines = output.split('\n');
  let next = 0;
  return shown.find((line) => {
    if (line.trim() === '…') return false;
    next = lines.findIndex((candidate, index) => index >= next && patternOf(line).test(candidate)) + 1;
    return next === 0;
  });
}

const proseOf = (page) => page.replace(/^```.*\n[\s\S]*?^```$/gm, '');

/** The page's links within the project. One to a heading of the page itself has no `file`. */
export function linksOf(page) {
  const links = proseOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g);
  return Array.from(links, ([, file, anchor]) => ({ file, anchor }));
}

/** The names that GitHub gives the page's headings. It numbers those that repeat. */
export function anchorsOf(page) {
  const names = Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, at) => {
    const earlier = names.slice(0, at).filter((each) => each === name).length;
    return earlier > 0 ? `${name}-${earlier}` : name;
  });
}
