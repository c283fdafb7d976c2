import { within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readLines } from '../../input/user-data.ts';
import { type DerivationPath, parsePath } from '../../keys/path.ts';
import { type AccountKey, multisigText } from '../account-keys.ts';
import { badFile, confidentialText, type WalletDraft } from '../draft.ts';

// Coldcard's multisig setup file, which Sparrow, Nunchuk, BlueWallet, Keystone and Passport also write.
// Jade adds the lines Sorted and BlindingKey (its main/multisig.c).

const SETTINGS = ['name', 'policy', 'format', 'sorted', 'blindingkey'];
const KEY_LINE = /^(?:([0-9a-f]{8})\s*:\s*)?([a-z]p(?:ub|rv)[^\s]*)$/i;
const UNFINISHED_KEY = /^([0-9a-f]{8}\s*:\s*\w{0,110}|blindingkey\s*:\s*\w{0,63})$/i;

interface Setup {
  readonly settings: Map<string, string>;
  readonly cosigners: AccountKey[];
  readonly assumptions: string[];
}

/** The lines without comments, and with each wrapped key in one piece again. */
function setupLines(text: string): { line: number; content: string }[] {
  const lines: { line: number; content: string }[] = [];
  for (const { line, text: whole } of readLines(text)) {
    // As on the device, a # before a digit is part of a name.
    const content = whole.replace(/#(?!\d).*/, '').trimEnd();
    const last = lines.at(-1);
    if (last && /^\w+$/.test(content) && UNFINISHED_KEY.test(last.content)) last.content += content;
    else lines.push({ line, content });
  }
  return lines;
}

/** A Derivation line holds for the keys below it. Coldcard writes `p` for hardened too. */
function readSetup(text: string): Setup {
  const setup: Setup = { settings: new Map(), cosigners: [], assumptions: [] };
  let path: DerivationPath | undefined;
  for (const { line, content } of setupLines(text)) {
    const [, fingerprint, xpub] = KEY_LINE.exec(content) ?? [];
    const [, label = '', value = ''] = /^(\w+)\s*:\s*(.*)$/.exec(content) ?? [];
    const setting = label.toLowerCase();
    if (xpub !== undefined) {
      const known = fingerprint !== undefined && fingerprint !== '00000000';
      const origin = known && path ? { fingerprint: fromHex(fingerprint), path } : undefined;
      setup.cosigners.push({ xpub, origin });
      if (!origin)
        setup.assumptions.push(
          `The key on line ${line} lacks a fingerprint or a Derivation line, so it is given no origin.`,
        );
    } else if (setting === 'derivation') {
      path = within(`Line ${line}`, {}, () => parsePath(value.replace(/p/gi, 'h')));
    } else if (SETTINGS.includes(setting)) {
      if (setup.settings.has(setting)) throw badFile(`Line ${line} gives the ${setting} a second time.`);
      setup.settings.set(setting, value);
    } else {
      throw badFile(
        `Line ${line} is not a Name, Policy, Derivation, Format, Sorted or BlindingKey line, or a fingerprint and its xpub.`,
      );
    }
  }
  return setup;
}

function readThreshold({ settings, cosigners, assumptions }: Setup): number {
  const policy = settings.get('policy');
  if (policy === undefined) {
    assumptions.push('The file has no Policy line, which on a Coldcard means that all keys must sign.');
    return cosigners.length;
  }
  const [, threshold, total] = /^(\d+)\D+(\d+)$/.exec(policy) ?? [];
  if (total === undefined) throw badFile('The Policy line must read like "2 of 3".');
  if (Number(total) === cosigners.length) return Number(threshold);
  throw badFile(`The Policy line states ${total} keys, and the file lists ${cosigners.length}.`);
}

function readFormat({ settings, cosigners, assumptions }: Setup): string {
  const format = settings.get('format');
  if (format !== undefined) return format;
  if (cosigners.some(({ xpub }) => !/^[xt]/.test(xpub))) {
    const message = 'The file has no Format line, which means P2SH, yet its SLIP 132 keys stand for segwit.';
    throw badFile(message, 'Add "Format: P2WSH", "Format: P2SH-P2WSH" or "Format: P2SH".');
  }
  assumptions.push('The file has no Format line, which on a Coldcard means P2SH.');
  return 'p2sh';
}

function isSorted({ settings }: Setup): boolean {
  const sorted = settings.get('sorted')?.toLowerCase() ?? 'true';
  if (sorted === 'true' || sorted === 'false') return sorted === 'true';
  throw badFile('The Sorted line must say True or False.');
}

function withBlindingKey(descriptor: string, { settings }: Setup, network: Network): string {
  const masterKey = settings.get('blindingkey');
  if (masterKey === undefined) return descriptor;
  if (/^[0-9a-f]{64}$/i.test(masterKey)) return confidentialText(`slip77(${masterKey})`, descriptor, network);
  throw badFile('The BlindingKey line must hold a SLIP 77 master blinding key, which is 64 hex digits.');
}

export function readColdcardText(text: string, network: Network): WalletDraft | undefined {
  if (!/^[ \t]*(policy[ \t]*:[ \t]*\d|[0-9a-f]{8}[ \t]*:\s*[a-z]p(ub|rv))/im.test(text)) return undefined;
  const setup = readSetup(text);
  const descriptor = multisigText(readFormat(setup), readThreshold(setup), setup.cosigners, isSorted(setup));
  return {
    name: setup.settings.get('name'),
    entries: [{ text: withBlindingKey(descriptor, setup, network) }],
    assumptions: setup.assumptions,
  };
}
