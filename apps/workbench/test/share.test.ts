import { testnet } from 'tapwright/bitcoin';
import { fromHex, hash160, ripemd160, sha256, toHex } from 'tapwright/bytes';
import { decodeTransaction, encodeTransaction, updateTransactionInput } from 'tapwright/chain';
import { formatWif, formatXprv, formatXpub, masterKeyFromSeed } from 'tapwright/keys';
import { liquidRegtest } from 'tapwright/liquid';
import { formatPsbt, readPsbt, updateGlobal, updateInput } from 'tapwright/psbt';
import { OP, pushScript, ScriptBuilder } from 'tapwright/script';
import { describe, expect, test } from 'vitest';
import { design } from '../src/engine/design/design.ts';
import { share } from '../src/engine/share.ts';
import { formatLink, parseLink } from '../src/link.ts';
import { debugging, designing, inspecting, onBitcoin, onLiquid, problemIn } from './support.ts';

const master = masterKeyFromSeed(new Uint8Array(32).fill(7));
const [xprv, xpub, wif] = [
  formatXprv(master, testnet),
  formatXpub(master, testnet),
  formatWif(master.privateKey, testnet),
];
const viewKey = 'c25deb86fa11e49d651d7eae27c220ef930fbd86ea023eebfa73e54875647963';
const mnemonic = `${'abandon '.repeat(11)}about`;
const preimage = new Uint8Array(32).fill(9);
const SECRETS = [xprv, wif, viewKey, 'abandon', toHex(preimage)];

const fieldsOf = async (request) => parseLink(await share(request)).fields;

function spending(fields) {
  const tx = updateTransactionInput(decodeTransaction(onBitcoin.segwit.tx, testnet), 0, { witness: [], ...fields });
  return toHex(encodeTransaction(tx, testnet));
}

const hashLock = (secret) => new ScriptBuilder().op(OP.HASH160).push(hash160(secret)).op(OP.EQUAL).op(OP.NOP).build();
const psbtWith = (fields) => formatPsbt(updateInput(readPsbt(onBitcoin.halfSigned.signedPsbt, testnet), 0, fields));

describe('a link leaves the secret out of', () => {
  test.each([
    ['a descriptor', designing(`wpkh(${xprv}/0/*)`)],
    ['a descriptor with a WIF key', designing(`wpkh(${wif})`)],
    ['a descriptor with names', designing(`wsh(multi(1,Alice,${xprv}/0/*))`)],
    ["a name's key", designing('wsh(multi(1,Alice,Bob))', { keys: { Alice: `${xprv}/0/*` } })],
    ['a key whose name is gone', designing('pk(Alice)', { keys: { Bob: xprv } })],
    ["a policy's comments", designing(`# ${mnemonic}\r\nor(pk(A), # ${xprv}\n pk(B))#${wif}`)],
    ["a code fence's label", designing(`\`\`\`${wif}\npk(A)\n\`\u200b\`\`${xprv}`)],
    ['the text around a descriptor', designing(`${mnemonic}\nwpkh(${xpub}) # ${wif}`)],
    ['a wallet file', designing(JSON.stringify({ note: mnemonic, descriptors: [{ desc: `wpkh(${xprv}/0/*)` }] }))],
    ['a ct() descriptor', designing(`ct(${viewKey},elwpkh(${xprv}/0/*))`)],
    ['a ct() descriptor with an extended view key', designing(`ct(${xprv}/9,elwpkh(${xpub}/0/*))`)],
    ['an inspected descriptor', inspecting(`ct(${viewKey},elwpkh(${xprv}/0/*))`)],
    ['the keys to unblind with', inspecting(onLiquid.payment.tx, { keys: `${viewKey}\n${mnemonic}` })],
    ["a node's reply", inspecting(JSON.stringify({ hex: onBitcoin.segwit.tx, key: wif }))],
    ['a payment URI', inspecting(`bitcoin:bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4?message=${wif}`)],
    ['a list of spent outputs', debugging(onBitcoin.segwit.tx, `# ${wif}\n${onBitcoin.segwit.prevout}`)],
  ])('%s', async (_, request) => {
    const { text, data, ...others } = await fieldsOf(request);
    expect(text ?? data).toBeTruthy();
    for (const secret of SECRETS) expect(JSON.stringify([text, data, others])).not.toContain(secret);
  });
});

describe('no link is made for', () => {
  const short = new Uint8Array(20).fill(9);
  const bare = `${'00'.repeat(8)}18${toHex(hashLock(short))}`;
  const sizedAsP2sh = `${'00'.repeat(8)}17a614${toHex(ripemd160(short))}87`;
  const witnessUtxo = { script: hashLock(short), value: 1n };
  const scalars = [{ scalar: fromHex(viewKey) }];
  test.each([
    ['a SLIP 77 descriptor', designing(`ct(slip77(${viewKey}),elwpkh(${xpub}/0/*))`)],
    ['an ELIP 151 descriptor, which is its own view key', inspecting(`ct(elip151,elwpkh(${xpub}/0/*))`)],
    ['an extended private key', inspecting(xprv)],
    ['a WIF key', inspecting(wif)],
    ['32 bytes read as a key', inspecting(toHex(master.publicKey.subarray(1)), { as: 'key' })],
    ['32 bytes read as a script', inspecting(viewKey, { as: 'script' })],
    ['a preimage in a witness', inspecting(spending({ witness: [preimage, hashLock(preimage)] }))],
    ['a preimage of another size', debugging(spending({ witness: [short, hashLock(short)] }))],
    ['a preimage in a scriptSig', debugging(spending({ scriptSig: pushScript([short, hashLock(short)]) }))],
    ['a preimage for a bare script', debugging(spending({ scriptSig: pushScript([short]) }), bare)],
    [
      'a preimage for a bare script as long as P2SH',
      debugging(spending({ scriptSig: pushScript([short]) }), sizedAsP2sh),
    ],
    [
      "a PSBT's final scriptSig",
      inspecting(psbtWith({ finalScriptSig: pushScript([short]), nonWitnessUtxo: undefined, witnessUtxo })),
    ],
    ["a PSBT's preimage", inspecting(psbtWith({ sha256Preimages: [{ hash: sha256(preimage), preimage }] }))],
    ["a PSBT's final witness", inspecting(psbtWith({ finalWitness: [preimage, hashLock(preimage)] }))],
    ['an unknown field', inspecting(psbtWith({ unknown: [{ key: Uint8Array.of(0xf0), value: preimage }] }))],
    ["a PSET's blinders", inspecting(formatPsbt(updateGlobal(readPsbt(onLiquid.pset, liquidRegtest), { scalars })))],
  ])('%s', async (_, request) => {
    expect((await problemIn(share, request)).code).toBe('not-shareable');
  });

  test.each([
    [designing(`or(pk(A),pk(${xprv}))`)],
    [designing('and(pk(A),pk(B))', { keys: { A: wif } })],
    [designing('pk(A)', { feeRate: wif })],
    [designing(mnemonic)],
    [inspecting(mnemonic)],
    [inspecting(onBitcoin.segwit.tx, { choice: { genesis: wif } })],
  ])('text that is not understood, and the error holds no secret (%#)', async (request) => {
    const problem = await problemIn(share, request);
    expect(problem.code).not.toBe('internal-error');
    for (const secret of SECRETS) expect(JSON.stringify(problem)).not.toContain(secret);
  });
});

test.each([
  `wpkh(${xprv}/84h/1h/0h/0/*)`,
  `ct(${viewKey},elwpkh(${xprv}/0/*))`,
  `or(pk(${xpub}/0/*),and(pk(B),older(9 days)))`,
])('the link gives the same addresses (%#)', async (text) => {
  const shared = await design(designing((await fieldsOf(designing(text))).text));
  expect(shared.products.addresses).toEqual((await design(designing(text))).products.addresses);
  expect(shared.products.addresses[0]).toHaveLength(5);
});

test('a link keeps any text, and an unknown view carries none', () => {
  const fields = { text: 'a+b &c=#?%\n<0;1>/*’' };
  expect(parseLink(formatLink('debug', { ...fields, empty: undefined }))).toEqual({ view: 'debug', fields });
  expect(['', '#inspect', '#other?text=1'].map(parseLink)).toEqual([
    { view: 'design' },
    { view: 'inspect' },
    { view: 'design' },
  ]);
});
