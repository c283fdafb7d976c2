import { attempt, checkLimit } from '../../bytes/error.ts';
import { readLines } from '../../input/user-data.ts';
import { badFile, type DraftEntry, type WalletDraft } from '../draft.ts';
import { bodyOf } from './text.ts';

// A descriptor record of BIP 129: the version, a descriptor or template, path restrictions, and the first address.

const NO_RESTRICTIONS = /^no path restrictions$/i;

/** In characters. Each path makes a copy of the template, and stands in it once for each key. */
const MAX_RECORD_LENGTH = 100_000;
const MAX_RESTRICTIONS_LENGTH = 200;

/** What coordinators write where BIP 129 has `/**`. */
const DIALECTS = [
  { pattern: /(pub\w{107}|\))\/\*(?=[,)}])/g, said: 'xpubs are followed by /*, as Nunchuk writes them' },
  { pattern: /(pub\w{107})(?=[,)}])/g, said: 'xpubs have no steps, as older Sparrow writes them' },
];

function readRestrictions(line: string): string[] {
  checkLimit(line.length, MAX_RESTRICTIONS_LENGTH, "characters in a BSMS record's path restrictions");
  const paths = line.split(',').map((path) => path.trim());
  if (paths.every((path) => /^(\/\d+)*\/(\d+|\*)$/.test(path))) return paths;
  throw badFile('BSMS path restrictions are unhardened paths that start with /, such as /0/*,/1/*.');
}

export function readBsmsText(text: string): WalletDraft | undefined {
  if (!/^[ \t]*BSMS\s/m.test(text)) return undefined;
  checkLimit(text.length, MAX_RECORD_LENGTH, 'characters in a BSMS record');
  const [version, ...lines] = readLines(text.replace(/\)\s+#(?=\w{8}\s*\n)/, ')#')).map((line) => line.text);
  if (!/^BSMS\s+1\.0$/.test(version ?? '')) throw badFile('A BSMS record starts with the line "BSMS 1.0".');
  if (/^[0-9a-f]+$/i.test(lines[0] ?? '')) {
    const hint = "Use the descriptor record that the coordinator makes from all signers' keys.";
    throw badFile("This BSMS file is one signer's key record, and describes no wallet.", hint);
  }
  const [restrictions = '', firstAddress = ''] = lines.slice(-2);
  if (
    lines.length < 3 ||
    !/^\w+$/.test(firstAddress) ||
    !(NO_RESTRICTIONS.test(restrictions) || restrictions.startsWith('/'))
  ) {
    throw badFile('After its version, a BSMS record needs a descriptor, the path restrictions and the first address.');
  }
  const template = bodyOf(lines.slice(0, -2).join('\n'));
  const unrestricted = NO_RESTRICTIONS.test(restrictions);
  const expand = (text: string): DraftEntry[] =>
    readRestrictions(unrestricted ? '/0/*,/1/*' : restrictions).map((path, branch) => ({
      text: text.replaceAll('/**', path),
      branch,
      firstAddress: branch === 0 ? firstAddress : undefined,
    }));
  if (template.includes('/**')) {
    const assumptions = unrestricted
      ? ['The template has no path restrictions, so /** is taken as /0/* and /1/*.']
      : [];
    return { entries: expand(template), assumptions };
  }
  const literal = { entries: [{ text: template, firstAddress }] };
  const dialect = DIALECTS.find(({ pattern }) => template.search(pattern) >= 0);
  const entries = dialect && attempt(() => expand(template.replace(dialect.pattern, '$1/**')));
  if (!dialect || !Array.isArray(entries)) return literal;
  const paths = unrestricted ? '/0/* and /1/*' : restrictions;
  const assumption = `The record's ${dialect.said}. They were read with ${paths}, which gives the record's own first address.`;
  return { ...literal, otherwise: { entries, assumptions: [assumption] } };
}
