import { describe, expect, test } from 'vitest';
import { CATALOGUE } from '../../src/cli/catalogue.ts';
import { COMMAND_LINES, isFile, runnerOf, valuePlaces } from '../support/command-lines.ts';

const spelled = (bytes, encoding) => Buffer.from(bytes).toString(encoding);
const wrapped = (text) => text.replace(/.{50}(?=.)/g, '$&\n');
const crlf = (text) => text.replace(/\n/g, '\r\n');
const utf16 = (text) => Buffer.from(`\ufeff${crlf(text)}\r\n`, 'utf16le');
const commented = (text) => `# Saved on Monday (keep it)\n\n${text}\n\n`;

const ANY_TEXT = {
  'a code block': (text) => `\`\`\`text\n${text.trimEnd()}\n\`\`\`\n`,
  'a comment in a Windows code page': (text) => Buffer.from(`# Caf\xe9\r\n${crlf(text)}`, 'latin1'),
  'a byte-order mark and CRLF': (text) => `\ufeff${crlf(text)}\r\n`,
  'UTF-16': utf16,
  'big-endian UTF-16': (text) => utf16(text).swap16(),
};

const FORMS = {
  binary: {
    'upper-case hex, wrapped, in UTF-16': (bytes) => utf16(wrapped(spelled(bytes, 'hex').toUpperCase())),
    'hex in quotes behind a byte-order mark': (bytes) => `\ufeff"${spelled(bytes, 'hex')}"\n`,
    'base64, wrapped and commented, with CRLF': (bytes) => crlf(commented(wrapped(spelled(bytes, 'base64')))),
    "a node's reply, commented": (bytes) =>
      commented(JSON.stringify({ result: { hex: spelled(bytes, 'hex') }, error: null }, null, 2)),
  },
  token: {
    ...ANY_TEXT,
    'wrapped and commented': (text) => commented(wrapped(text)),
    "an editor's quotes and spaces": (text) => `\u00a0\u201c${text.replace(/,/g, ',\u00a0')}\u201d\u200b`,
    'curly apostrophes': (text) => text.replace(/#\w{8}$/, '').replace(/(?<=\/\d+)h/g, /#/.test(text) ? 'h' : '\u2019'),
  },
  lines: { ...ANY_TEXT, commented, 'non-breaking spaces': (text) => text.replace(/ /g, '\u00a0') },
  secrets: {
    ...ANY_TEXT,
    'quoted and commented': (text) => commented(text.replace(/^[^#\n].*/gm, '\u201c$&\u201d').replace(/ /g, '\u00a0')),
  },
  table: ANY_TEXT,
  address: {
    'upper case': ({ content, suffix }) => content.toUpperCase() + suffix,
    'quotes and special spaces': ({ content, suffix }) => `\u00a0\u201c${content}\u201d\u200b${suffix}`,
    'a URI': ({ content, scheme, suffix }) => `${scheme}:${content}${suffix}`,
    'a URI from a QR code': ({ content, scheme, suffix }) =>
      `${scheme}:${content}`.toUpperCase() + (suffix || '?label=Tea'),
  },
};

test('every command that takes data has a line in the table', () => {
  const names = new Set(COMMAND_LINES.map(({ name }) => name));
  // A wallet's commands change its folder, so no two runs compare. They have tests of their own.
  const isStateless = (name) => !/^(wallet |broadcast$|asset (mint|send|anchor|sync|list|proof|receive)$)/.test(name);
  expect(Object.keys(CATALOGUE).filter((name) => isStateless(name) && !names.has(name))).toEqual(['key new', 'web']);
});

describe.each(COMMAND_LINES)('$name', (line) => {
  test('gives the same answer for each data argument in every form', async () => {
    const run = runnerOf(line);
    const answer = async (change) => {
      const { status, stdout } = await run({ ...change, json: true });
      // A descriptor keeps its own marker for hardened steps, and has another checksum with it.
      const json = JSON.parse(stdout.replace(/(?<=\/\d+)'/g, 'h').replace(/\)#\w{8}/g, ')'));
      return { status, ...Object.fromEntries(Object.entries(json).filter(([field]) => !line.varies.includes(field))) };
    };
    const expected = await answer();
    expect([expected.status, expected.error]).toEqual([0, undefined]);
    for (const place of valuePlaces(line)) {
      const arg = line.args[place];
      for (const [form, write] of Object.entries(FORMS[arg.kind] ?? {})) {
        const value = write(isFile(arg) ? arg.content : arg);
        expect.soft(await answer({ place, value }), `argument ${place} as ${form}`).toEqual(expected);
      }
    }
  });
});
