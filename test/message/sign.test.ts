import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { hash160 } from '../../src/bytes/hash.ts';
import { fromBase64, toHex } from '../../src/bytes/index.ts';
import { deriveOutput, keyAccounts, parseDescriptor } from '../../src/descriptor/index.ts';
import { derivePath, PrivateKey } from '../../src/keys/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import { createMessagePsbt, finalizeMessage, signMessage, verifyMessage } from '../../src/message/index.ts';
import { combinePsbts, convertPsbt, decodePsbt, encodePsbt, signPsbt } from '../../src/psbt/index.ts';
import { testPreimage } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testKey, testMaster } from '../support/seeded.ts';
import { coinOf, message, walletOf } from './support.ts';

const verified = (claim, signature) => verifyMessage({ ...claim, signature }, bitcoin);
const key = (at) => testKey(`signer ${at}`);

describe('signing a message', () => {
  test.each([
    ['pk(K)', 'full'],
    ['multi(2,K,K)', 'full'],
    ['pkh(K)', 'full'],
    ['sh(wpkh(K))', 'full'],
    ['sh(sortedmulti(2,K,K,K))', 'full'],
    ['sh(wsh(or_i(pk(K),pkh(K))))', 'full'],
    ['wpkh(K)', 'simple'],
    ['wsh(or_d(pk(K),and_v(v:pk(K),older(144))))', 'simple'],
    ['wsh(and_v(v:pk(K),sha256(H)))', 'simple'],
    ['wsh(and_v(v:pk(K),after(900)))', 'full', { locktime: 900 }],
    ['wsh(and_v(v:pk(K),after(1700000000)))', 'full', { locktime: 1_700_000_000 }],
    ['wsh(and_v(v:pk(K),older(4194305)))', 'full', { sequence: 4_194_305 }],
    ['tr(K)', 'simple'],
    ['rawtr(K)', 'simple'],
    ['tr(musig(K,K))', 'simple'],
    ['tr(50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0,{multi_a(2,K,K,K),pk(K)})', 'simple'],
  ])('%s gives a %s signature for this message and address only', (shape, format, locks = {}) => {
    const wallet = walletOf(shape);
    const signature = signMessage(wallet.claim, wallet, bitcoin, { preimages: [testPreimage('lock')] });
    expect(verified(wallet.claim, signature)).toMatchObject({
      verdict: 'valid',
      format,
      locktime: 0,
      sequence: 0,
      ...locks,
    });
    expect(verified({ ...wallet.claim, message: 'Another' }, signature).verdict).toBe('invalid');
    expect(verified(walletOf(shape, 'other').claim, signature).verdict).toBe('invalid');
  });

  test('a recovery key signs at the age that its path needs, and the verdict says so', () => {
    const { claim, descriptor } = walletOf('tr(K,and_v(v:pk(K),older(144)))');
    const report = verified(claim, signMessage(claim, key(1), bitcoin, { descriptors: [descriptor] }));
    expect(report).toMatchObject({ verdict: 'valid', format: 'full', sequence: 144 });
    expect(report.warnings).toEqual([{ code: 'timelocked', message: expect.stringContaining('144 blocks old') }]);
  });

  test.each(['bip44', 'bip49', 'bip84', 'bip86'])('a master key and its account key find a %s address', (name) => {
    const master = testMaster('signer');
    const { descriptor, path } = keyAccounts(master, bitcoin).accounts[name];
    const claim = { address: deriveOutput(descriptor, 7, { branch: 1 }).address, message };
    const options = { range: { from: 0, to: 9 } };
    const signature = signMessage(claim, master, bitcoin, options);
    expect(verified(claim, signature).verdict).toBe('valid');
    expect(signMessage(claim, derivePath(master, path), bitcoin, options)).toBe(signature);
    expect(refusalCode(() => signMessage(claim, master, bitcoin, { range: { from: 0, to: 6 } }))).toBe(
      'unknown-address',
    );
  });

  test('cosigners sign copies of a PSBT, in either version', () => {
    const { claim, descriptor } = walletOf('wsh(multi(2,K,K,K))');
    const made = createMessagePsbt(claim, bitcoin, { descriptors: [descriptor] });
    for (const psbt of [made, convertPsbt(made, 2)]) {
      const copies = [0, 2].map((at) => signPsbt(decodePsbt(encodePsbt(psbt), bitcoin), key(at)).psbt);
      expect(refusalCode(() => finalizeMessage(copies[0]))).toBe('not-final');
      expect(verified(claim, finalizeMessage(combinePsbts(copies)))).toMatchObject({
        verdict: 'valid',
        format: 'simple',
      });
    }
    const alone = refusal(() => signMessage(claim, key(0), bitcoin, { descriptors: [descriptor] }));
    expect([alone.code, alone.details.hint]).toEqual(['not-final', expect.stringContaining('message create')]);
  });

  test('a proof of funds names its coins, warns that they may be spent, and publishes no xpub', () => {
    const wallets = ['wpkh(K)', 'pkh(K)', 'tr(K)', 'wsh(and_v(v:pk(K),older(9)))'].map((shape) => walletOf(shape));
    const [{ claim }] = wallets;
    const coins = wallets.map((wallet, at) => coinOf(wallet, 1000n + BigInt(at)));
    const report = verified(claim, signMessage(claim, wallets, bitcoin, { coins }));
    expect(report).toMatchObject({
      verdict: 'valid',
      format: 'proof-of-funds',
      warnings: [{ code: 'timelocked', input: 4 }, { code: 'unchecked-coins' }],
    });
    expect(report.coins.map(({ address, amount, sequence }) => [address, amount, sequence])).toEqual(
      wallets.map(({ address }, at) => [address, coins[at].amount, at === 3 ? 9 : 0]),
    );

    const master = testMaster('signer');
    const { descriptor } = keyAccounts(master, bitcoin).accounts.bip84;
    const { address, script } = deriveOutput(descriptor);
    const options = { descriptors: [descriptor], coins: [coinOf({ descriptor, script })], xpubs: true };
    const psbt = createMessagePsbt({ address, message }, bitcoin, options);
    const proof = decodePsbt(fromBase64(finalizeMessage(signPsbt(psbt, master).psbt).slice(3)), bitcoin);
    expect([psbt.xpubs.length, proof.xpubs, proof.inputs[1].derivations]).toEqual([1, undefined, undefined]);
  });

  test('what cannot be signed is refused with a code', () => {
    const [segwit, legacy, taproot] = ['wpkh(K)', 'pkh(K)', 'tr(K)'].map((shape) => walletOf(shape));
    const code = (wallet, options, claim = wallet.claim, network = bitcoin) =>
      refusalCode(() => signMessage(claim, [wallet, legacy], network, options));
    const coin = coinOf(legacy);
    expect(code(legacy, { format: 'simple' })).toBe('wrong-format');
    expect(code(segwit, { format: 'simple', locktime: 5 })).toBe('wrong-format');
    expect(code(segwit, { format: 'full', coins: [coin] })).toBe('wrong-format');
    expect(code(segwit, { format: 'legacy', coins: [coin] })).toBe('wrong-format');
    expect(code(taproot, { format: 'legacy' })).toBe('wrong-format');
    expect(code(walletOf('sh(multi(1,K))'), { format: 'legacy' })).toBe('wrong-format');
    expect(code(segwit, { coins: [{ ...coin, previousTransaction: undefined }] })).toBe('missing-previous-transaction');
    expect(code(segwit, { coins: [{ ...coin, amount: 1n }] })).toBe('utxo-mismatch');
    expect(code(segwit, { coins: [coin, coin] })).toBe('duplicate-input');
    expect(code(segwit, {}, { ...segwit.claim, message: '\ud800' })).toBe('invalid-message');
    expect(code(segwit, {}, segwit.claim, regtest)).toBe('wrong-network');
    expect(code(segwit, {}, segwit.claim, liquid)).toBe('unsupported-chain');
  });
});

describe('the legacy form', () => {
  const withHeader = (signature, header) => Buffer.from(fromBase64(signature).with(0, header)).toString('base64');

  test.each([
    ['pkh(K)', 31, [31]],
    ['sh(wpkh(K))', 35, [31, 35]],
    ['wpkh(K)', 39, [31, 39]],
  ])("%s is signed with BIP 137's header %i, and read with %j", (shape, base, accepted) => {
    const wallet = walletOf(shape);
    const signature = signMessage(wallet.claim, wallet, bitcoin, { format: 'legacy' });
    const id = fromBase64(signature)[0] - base;
    expect([0, 1]).toContain(id);
    const headers = Array.from({ length: 256 }, (_, header) => header);
    const valid = headers.filter((header) => verified(wallet.claim, withHeader(signature, header)).verdict === 'valid');
    expect(valid).toEqual(accepted.map((header) => header + id));
  });

  test('an uncompressed key has the headers from 27', () => {
    const long = new PrivateKey(key(0).reveal(), { compressed: false });
    const claim = { address: deriveOutput(parseDescriptor(`pkh(${toHex(long.publicKey)})`, bitcoin)).address, message };
    const signature = signMessage(claim, long, bitcoin, { format: 'legacy' });
    expect([27, 28]).toContain(fromBase64(signature)[0]);
    expect(verified(claim, signature)).toEqual({ verdict: 'valid', format: 'legacy', warnings: [] });
    expect(verified(walletOf('pkh(K)').claim, signature).error.code).toBe('wrong-signer');
    expect(verified(walletOf('tr(K)').claim, signature).error.code).toBe('wrong-format');
    expect(verified(claim, Buffer.alloc(65).fill(27, 0, 1).toString('base64')).verdict).toBe('invalid');
  });
});

test.each(['legacy', 'simple'])(
  "a %s signature for a test network is not made with a mainnet wallet's key",
  (format) => {
    const master = testMaster('signer');
    const key = toHex(derivePath(master, "m/84'/0'/0'/0/0").publicKey);
    const descriptor = parseDescriptor(
      `wpkh([${toHex(hash160(master.publicKey).slice(0, 4))}/84h/0h/0h/0/0]${key})`,
      regtest,
    );
    const { script } = deriveOutput(descriptor);
    const options = { format, descriptors: [descriptor] };
    const claim = { address: script, message };
    expect(refusalCode(() => signMessage(claim, master, regtest, options))).toBe('mainnet-path');
    const signature = signMessage(claim, master, regtest, { ...options, allowOtherNetwork: true });
    expect(verified(claim, signature).verdict).toBe('valid');
  },
);
