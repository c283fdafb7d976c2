import { expect, test } from 'vitest';
import { decodeDelay } from '../../src/ark/delay.ts';
import {
  decodeTapscripts,
  decodeVtxoScript,
  delayFromNumber,
  encodeClosure,
  encodeVtxoScript,
  formatArkAddress,
  parseArkAddress,
  serverObjections,
  smallestExitDelay,
  VHTLC_LEAF,
  vhtlcScript,
} from '../../src/ark/index.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { decodeLocktime, decodeSequence, encodeSequence } from '../../src/script/locktime.ts';
import { tweakPublicKey, UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const file = (path) => vectorJson(`public/ark/${path}.json`);
const lock = (locktime) => (locktime ? { unit: locktime.type, value: locktime.value } : undefined);

vectorSuite('Ark', () => {
  const [server, sdk] = [file('arkd/address'), file('ts-sdk/encoding').address];
  test.each([
    ...server.valid.map((each) => [each.address, each.hrp, each.version, each.signerKey, each.vtxoTaprootKey]),
    ...sdk.valid.map((each) => [
      each.addr,
      each.expectedPrefix,
      each.expectedVersion,
      each.expectedServerKey,
      each.expectedUserKey,
    ]),
  ])('address %s', (text, prefix, version, serverKey, outputKey) => {
    const address = parseArkAddress(text, regtest);
    expect([address.version, `02${toHex(address.serverKey)}`, `02${toHex(address.outputKey)}`]).toEqual([
      version,
      serverKey,
      outputKey,
    ]);
    expect(formatArkAddress(address, serverKey, regtest)).toBe(text);
    expect(address.text.split('1')[0]).toBe(prefix);
  });
  test.each([...server.invalid, ...sdk.invalid].map((each) => each.address ?? each.addr))(
    'invalid address %s',
    (text) => {
      expect(refusalCode(() => parseArkAddress(text, regtest))).toBe('invalid-ark-address');
    },
  );

  const locks = file('arkd/bip68');
  test.each(locks.encode)('lock to sequence $sequence', ({ locktime, sequence }) =>
    expect(encodeSequence(lock(locktime))).toBe(sequence),
  );
  test.each(locks.encodeInvalid)('lock $label', ({ locktime }) => {
    expect(refusalCode(() => encodeSequence(lock(locktime)))).toMatch(/^(out-of-range|lock-not-representable)$/);
  });
  test.each(locks.decodeSequence)('sequence $sequence', ({ sequence, locktime }) => {
    // For a time the server names the last second that is locked, and we the first that is not.
    const delay = decodeSequence(sequence);
    expect(delay?.unit === 'seconds' ? { ...delay, value: delay.value - 1 } : delay).toEqual(lock(locktime));
  });
  test.each(locks.decodeScriptNumber)('script number $hex', ({ hex, locktime }) =>
    expect(decodeDelay(fromHex(hex))).toEqual(lock(locktime)),
  );
  test.each(locks.decodeScriptNumberInvalid)('script number: $label', ({ hex }) => {
    expect(refusalCode(() => decodeDelay(fromHex(hex)))).toMatch(/^(invalid-lock|script-number-not-minimal)$/);
  });
  test.each(locks.fromPlainNumber)('plain number $value', ({ value, locktime, rounded }) => {
    expect(delayFromNumber(value)).toEqual({ delay: lock(locktime), rounded });
  });

  test.each(file('arkd/vtxoscript'))(
    '$name',
    ({ scripts, taprootKey, smallestExitDelay: { type, value }, serverKey }) => {
      const vtxo = decodeVtxoScript(scripts, regtest);
      const delay = { unit: ['seconds', 'blocks'][type], value };
      expect([toHex(vtxo.outputKey), smallestExitDelay(vtxo)]).toEqual([taprootKey, delay]);
      expect(toHex(tweakPublicKey(UNSPENDABLE_KEY, vtxo.merkleRoot, regtest).outputKey)).toBe(taprootKey);
      expect(vtxo.leaves.map(({ closure }) => toHex(encodeClosure(closure, regtest)))).toEqual(scripts);
      const objections = (terms) =>
        serverObjections(vtxo, { server: serverKey, minExitDelay: delay, allowBlockLocks: true, ...terms }).map(
          ({ code }) => code,
        );
      expect(objections()).toEqual([]);
      expect(objections({ minExitDelay: { ...delay, value: value + 512 } })).toContain('exit-delay-too-short');
      expect(objections({ allowBlockLocks: false }).includes('block-lock-not-allowed')).toBe(delay.unit === 'blocks');
    },
  );
  test.each(file('ts-sdk/vtxoscript'))('tree: $name', ({ scripts, taprootKey }) => {
    expect(toHex(decodeVtxoScript(scripts, regtest).outputKey)).toBe(taprootKey);
  });

  const htlcs = file('ts-sdk/vhtlc');
  const contractOf = (each) => {
    const delays = Object.entries(each).flatMap(([name, value]) =>
      name.endsWith('Delay') ? [[name, lock(value)]] : [],
    );
    return vhtlcScript(
      { ...each, ...Object.fromEntries(delays), refundLocktime: decodeLocktime(each.refundLocktime) },
      regtest,
    );
  };
  test.each(htlcs.valid)('HTLC: $description', (each) => {
    const contract = contractOf(each);
    expect(formatArkAddress(contract, each.server, regtest)).toBe(each.expected);
    const scripts = Object.entries(VHTLC_LEAF).map(([name, leaf]) => [
      `${name}Script`,
      toHex(contract.leaves[leaf].script),
    ]);
    expect(Object.fromEntries(scripts)).toEqual(each.scripts);
    expect(toHex(contract.outputKey)).toBe(each.taproot.tweakedPublicKey);
    expect(`02${toHex(contract.leaves[0].controlBlock.subarray(1, 33))}`).toBe(each.taproot.internalKey);
    // This writer gives every leaf depth 1 and the server a chain of depths. Both read either.
    expect(decodeTapscripts(fromHex(each.taproot.tapTree))).toEqual(encodeVtxoScript(contract));
  });
  test.each(htlcs.invalid)('HTLC: $description', (each) => {
    const code = each.error.includes('20 bytes')
      ? 'wrong-length'
      : each.error.includes('512')
        ? 'lock-not-representable'
        : 'invalid-lock';
    expect(refusalCode(() => contractOf(each))).toBe(code);
  });
});
