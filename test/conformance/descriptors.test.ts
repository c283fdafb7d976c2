import { expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { stackLength, varBytesLength } from '../../src/bytes/writer.ts';
import { decodeTransaction } from '../../src/chain/transaction.ts';
import {
  branchCount,
  deriveAddresses,
  deriveOutput,
  descriptorType,
  expandCombo,
  formatDescriptor,
  formatDescriptorKey,
  fromWalletPolicy,
  inferDescriptor,
  isRanged,
  joinBranches,
  maxSatisfactionWeight,
  normalizeDescriptor,
  parseDescriptor,
  parseDescriptorKey,
  parseSecretDescriptor,
  planSpend,
  selectBranch,
  toWalletPolicy,
} from '../../src/descriptor/index.ts';
import { expandWalletPolicy } from '../../src/descriptor/wallet-policy.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { parsePath } from '../../src/keys/path.ts';
import { readPsbt } from '../../src/psbt/codec.ts';
import { unsignedTransaction } from '../../src/psbt/transaction.ts';
import { readWallet } from '../../src/wallet-files/wallet.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { vectorJson, vectorLines, vectorSuite } from '../support/vectors.ts';

const bare = (descriptor, secrets) => formatDescriptor(descriptor, { checksum: false, secrets });
const body = (text) => text.split('#')[0];
const scriptsAt = (descriptor, index, options) =>
  [...deriveAddresses(descriptor, { ...options, from: index, to: index })].map(({ script }) => toHex(script));

/** The forgiving reader must refuse whatever the strict parser does, and neither may show a private key. */
function expectRefused(text, network = bitcoin) {
  for (const read of [parseDescriptor, readWallet]) {
    const shown = JSON.stringify(refusal(() => read(text, network)));
    expect(shown).not.toMatch(/[xt]prv\w{8}|\b[5KL][1-9A-Za-z]{50}/);
  }
}

vectorSuite('descriptor BIPs', () => {
  const bip380 = vectorJson('public/bips/bip380.json');

  test.each(bip380.checksum)('BIP 380 checksum: $label', ({ descriptor, valid }) => {
    if (valid) expect(bare(parseDescriptor(descriptor, bitcoin))).toBe(body(descriptor));
    else expectRefused(descriptor);
  });

  test.each(bip380.validKeys)('BIP 380 valid key %#', (text) => {
    const { descriptor, secrets } = parseSecretDescriptor(`pk(${text})`, bitcoin);
    const unmarked = (each) => each.replace(/(?<=\/(\d+|\*))'/g, 'h');
    expect(unmarked(bare(descriptor, secrets))).toBe(`pk(${unmarked(text)})`);
    expect(`pk(${formatDescriptorKey(parseDescriptorKey(text, bitcoin), bitcoin)})`).toBe(bare(descriptor));
  });

  test.each(bip380.invalidKeys)('BIP 380 invalid key: $label', ({ key }) => expectRefused(`pk(${key})`));

  for (let bip = 381; bip <= 387; bip++) {
    const { valid, invalid } = vectorJson(`public/bips/bip${bip}.json`);
    test.each(valid)(`BIP ${bip} valid %#`, ({ descriptor: text, scripts }) => {
      const { descriptor, secrets } = parseSecretDescriptor(text, bitcoin);
      expect(bare(parseDescriptor(bare(descriptor, secrets), bitcoin))).toBe(bare(descriptor));
      for (const [index, expected] of (scripts ?? []).entries())
        expect(scriptsAt(descriptor, index, { secrets })).toEqual(expected);
    });
    test.each(invalid)(`BIP ${bip} invalid: $label`, ({ descriptor }) => expectRefused(descriptor));
  }

  const bip389 = vectorJson('public/bips/bip389.json');
  test.each(bip389.valid)('BIP 389 valid %#', ({ descriptor: text, expansions }) => {
    const { descriptor, secrets } = parseSecretDescriptor(text, bitcoin);
    const branches = Array.from({ length: branchCount(descriptor) }, (_, branch) => selectBranch(descriptor, branch));
    expect(branches.map((branch) => bare(branch, secrets))).toEqual(expansions);
    expect(bare(joinBranches(branches), secrets)).toBe(text);
  });
  test.each(bip389.invalid)('BIP 389 invalid: $label', ({ descriptor }) => expectRefused(descriptor));

  const bip388 = vectorJson('public/bips/bip388.json');
  test.each(bip388.valid)('BIP 388 valid: $template', ({ template, keys, descriptor }) => {
    expect(expandWalletPolicy({ template, keys }, bitcoin)).toBe(descriptor);
    expect(bare(fromWalletPolicy({ template, keys }, bitcoin))).toBe(descriptor);
    expect(toWalletPolicy(parseDescriptor(descriptor, bitcoin))).toEqual({ template, keys });
  });

  const rules = {
    'placeholder without path': 'placeholder-path',
    'extra fixed step': 'placeholder-path',
    '@1 before @0': 'placeholder-order',
    '@1 unused': 'placeholder-order',
    'same key and path twice': 'disjoint-paths',
    'overlapping tuples': 'disjoint-paths',
    'literal key in template': 'placeholders-only',
    'three-item tuple': 'placeholder-path',
    'path inside musig': 'musig-form',
  };
  test.each(bip388.invalid)('BIP 388 invalid: $label', ({ label, template }) => {
    const keys = bip388.valid[6].keys.slice(0, new Set(template.match(/@\d/g)).size);
    expect(refusal(() => fromWalletPolicy({ template, keys }, bitcoin)).details.rule).toBe(rules[label]);
  });
});

vectorSuite("Core's descriptor tests", () => {
  const { valid, multipath, unparsable, inferred } = vectorJson('public/miniscript/core_descriptors.json');
  const OUTPUT_TYPES = {
    legacy: /^(pkh|sh|addr|raw)$/,
    p2sh_segwit: /^sh/,
    bech32: /^(wpkh|wsh)$/,
    bech32m: /^(tr|rawtr)$/,
  };

  function expectOutputs(descriptor, options, { scripts, paths }) {
    const seen = new Set();
    for (const [index, expected] of scripts.entries()) {
      expect(scriptsAt(descriptor, index, options)).toEqual(expected);
      for (const single of expandCombo(descriptor)) {
        const output = deriveOutput(single, index, options);
        for (const { origin } of output.keys) seen.add(String(origin.path));
        const again = inferDescriptor(output, bitcoin);
        expect(toHex(deriveOutput(again).script)).toBe(toHex(output.script));
        expect(descriptorType(again)).toBe(descriptorType(single));
      }
    }
    if (paths) expect([...seen].sort()).toEqual(paths.map(String).sort());
  }

  test.each(valid)('valid %#', (vector) => {
    const { descriptor, secrets } = parseSecretDescriptor(vector.private, bitcoin);
    const published = parseDescriptor(vector.public, bitcoin);
    expect(formatDescriptor(descriptor)).toBe(withChecksum(body(vector.public)));
    expect(bare(published)).toBe(body(vector.public));
    expect(bare(published, secrets)).toBe(body(vector.private));
    expect(bare(normalizeDescriptor(descriptor))).toBe(body(vector.normalized));
    expect(isRanged(descriptor)).toBe(vector.flags.includes('RANGE'));
    if (vector.outputType) expect(descriptorType(descriptor)).toMatch(OUTPUT_TYPES[vector.outputType]);
    expectOutputs(published, { secrets }, vector);
    if (!vector.flags.includes('DERIVE_HARDENED')) expectOutputs(descriptor, {}, vector);
    if (vector.flags.includes('HARDENED'))
      expect(refusalCode(() => scriptsAt(published, 0))).toBe('hardened-needs-private-key');
    else expectOutputs(published, {}, vector);
  });

  test.each(valid.filter(({ flags }) => flags.some((flag) => flag.startsWith('SIGNABLE'))))('signable %#', (vector) => {
    const { descriptor, secrets } = parseSecretDescriptor(vector.private, bitcoin);
    const assets = {
      keys: secrets.map(({ key }) => key.publicKey),
      preimages: Object.values(vector.preimages ?? {}).map(fromHex),
      after: vector.spenderSequence === 0xffff_ffff ? [] : [vector.spenderLocktime ?? 0],
      older: [vector.spenderSequence ?? 0xffff_ffff],
    };
    for (const single of expandCombo(descriptor)) {
      const plan = planSpend(deriveOutput(single, 0, { secrets }), assets);
      expect(plan !== undefined).toBe(!vector.flags.includes('SIGNABLE_FAILS'));
      if (plan) expect(plan.weight).toBeLessThanOrEqual(maxSatisfactionWeight(single));
    }
  });

  test.each(multipath)('multipath %#', (vector) => {
    const { descriptor, secrets } = parseSecretDescriptor(vector.private, bitcoin);
    expect(bare(descriptor)).toBe(vector.public);
    expect(branchCount(descriptor)).toBe(vector.expandedPublic.length);
    for (const [branch, expected] of vector.expandedPublic.entries()) {
      const single = selectBranch(descriptor, branch);
      expect(bare(single)).toBe(expected);
      expect(bare(single, secrets)).toBe(vector.expandedPrivate[branch]);
      expect(bare(normalizeDescriptor(single))).toBe(vector.expandedNormalized[branch]);
      const outputs = { scripts: vector.scripts[branch], paths: vector.paths[branch] };
      expectOutputs(descriptor, { branch, secrets }, outputs);
      expectOutputs(single, { secrets }, outputs);
    }
  });

  test.each(unparsable)('unparsable %#', (vector) => {
    for (const text of [vector.public, vector.private ?? '']) expectRefused(text);
  });

  test.each(inferred)('inferred $descriptor', ({ script, descriptor, knownScripts, knownKeys }) => {
    const keys = knownKeys.map(({ pubkey, origin }) => ({
      publicKey: fromHex(pubkey),
      origin: origin ? { fingerprint: fromHex(origin.slice(0, 8)), path: parsePath(origin.slice(9)) } : undefined,
    }));
    const known = { script: fromHex(script), redeemScript: knownScripts.map(fromHex)[0], keys };
    expect(bare(inferDescriptor(known, bitcoin))).toBe(descriptor);
  });
});

vectorSuite('descriptors that Core judged', () => {
  const records = vectorLines('nodes/bitcoin-descriptors.jsonl.gz');
  const CODES = {
    'is invalid': ['ill-typed'],
    'is not sane: witnesses without signature exist': ['no-signature'],
    // Where the whole is ill typed and a part is malleable, Core names the part. Both are true.
    'is not sane: malleable witnesses exist': ['malleable', 'ill-typed'],
  };

  test('gives the same address, and writes the same text', () => {
    const accepted = records.filter((record) => record.address);
    expect(accepted).toHaveLength(1334);
    for (const { descriptor: text, index, address } of accepted) {
      const descriptor = parseDescriptor(text, regtest, { requireChecksum: true });
      expect(deriveOutput(descriptor, index).address, text).toBe(address);
      expect(formatDescriptor(descriptor)).toBe(text);
    }
  });

  test('refuses the same ones, for the same reason', () => {
    const refused = records.filter((record) => record.refused);
    expect(refused).toHaveLength(666);
    for (const { descriptor, refused: reason } of refused) {
      expect(CODES[reason], descriptor).toContain(refusalCode(() => parseDescriptor(descriptor, regtest)));
    }
  });
});

vectorSuite('spends that Core judged', () => {
  test("a plan exists exactly when Core could finalize, and its weight is that of Core's spend or a little more", () => {
    const records = vectorLines('nodes/bitcoin-spends.jsonl.gz');
    expect(records).toHaveLength(480);
    for (const record of records) {
      const { descriptor, secrets } = parseSecretDescriptor(record.secretDescriptor, regtest);
      const psbt = readPsbt(record.psbt, regtest);
      const { locktime, inputs } = unsignedTransaction(psbt);
      const { sequence } = inputs[0];
      const assets = {
        keys: secrets.map(({ key }) => key.publicKey),
        older: [sequence],
        after: sequence === 0xffff_ffff ? [] : [locktime],
      };
      const plan = planSpend(deriveOutput(descriptor, record.index), assets);
      // Where the PSBT lacks its coin Core cannot sign at all. Those are all pkh() or multisig, so keys are counted.
      const [{ witnessUtxo, nonWitnessUtxo }] = psbt.inputs;
      const hasEnoughKeys = secrets.length >= (descriptor.root.inner?.threshold ?? 1);
      expect(plan !== undefined, record.descriptor).toBe(
        witnessUtxo || nonWitnessUtxo ? record.complete : hasEnoughKeys,
      );
      if (!record.complete) continue;
      const [{ scriptSig, witness }] = decodeTransaction(record.tx, regtest).inputs;
      const weight = 4 * varBytesLength(scriptSig.length) + (witness.length > 0 ? stackLength(witness) : 0);
      // Core's signatures are one byte below the bound, and now and then two.
      const slack = 2 * plan.needs.keys.length * (witness.length > 0 ? 1 : 4);
      expect(plan.weight - weight, record.descriptor).toBeGreaterThanOrEqual(0);
      expect(plan.weight - weight, record.descriptor).toBeLessThanOrEqual(slack);
      expect(plan.weight).toBeLessThanOrEqual(maxSatisfactionWeight(descriptor));
    }
  });
});
