import { expect, test } from 'vitest';
import { toHex, utf8Bytes } from '../../src/bytes/text.ts';
import { nullDataScript } from '../../src/script/index.ts';
import { encodeProofFile } from '../../src/taproot-assets/index.ts';
import { tapwright } from '../support/cli.ts';
import { hexKey } from '../support/descriptors.ts';
import { wallet } from '../taproot-assets/ledger.ts';

const LABEL = 'a\x1b[2J\x07\r\x7f\x9b31m\x85\u202e\u2066\u061c\u2028z';
const UNSAFE = /[^\P{Cc}\n]|[\p{Bidi_Control}\u2028\u2029]/u;

const [history] = await wallet().mint([{ name: 'gold', amount: 5n, meta: { type: 0, data: utf8Bytes(LABEL) } }]);
const named = (proof) => ({ ...proof, asset: { ...proof.asset, genesis: { ...proof.asset.genesis, name: LABEL } } });
const renamed = toHex(encodeProofFile({ ...history, proofs: history.proofs.map(named) }));
const walletFile = JSON.stringify({ label: LABEL, descriptor: `wpkh(${hexKey('a')})` });

test.each([
  ['OP_RETURN data', ['decode', toHex(nullDataScript(utf8Bytes(LABEL)))]],
  ["a URI's label", ['decode', `bitcoin:bc1pfeessrawgf?label=${encodeURIComponent(LABEL)}`]],
  ["a URI's parameter name", ['decode', `bitcoin:bc1pfeessrawgf?${encodeURIComponent(LABEL)}=1`]],
  ["a wallet's name, decoded", ['decode', walletFile]],
  ["a wallet's name, described", ['describe', walletFile]],
  ["an asset's metadata", ['decode', toHex(encodeProofFile(history))]],
  ["an asset's name, decoded", ['decode', renamed]],
  ["an asset's name, verified", ['asset', 'verify', renamed]],
  ['the text that an error points into', ['compile', 'and(pk(A),\x1b[2J\x9b\u202e)']],
  ["a missing file's name", ['decode', `./${LABEL}`]],
])('%s cannot drive the terminal, and JSON still holds it', async (_, args) => {
  const text = await tapwright(args, { terminal: true });
  expect(text.stdout + text.stderr).toContain('\ufffd');
  expect(text.stdout + text.stderr).not.toMatch(UNSAFE);
  for (const terminal of [false, true]) {
    const { stdout } = await tapwright([...args, '--json'], { terminal });
    expect(stdout).not.toMatch(UNSAFE);
    expect(JSON.stringify(JSON.parse(stdout))).toContain('\u202e');
  }
});
