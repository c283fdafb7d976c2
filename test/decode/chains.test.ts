import { describe, expect, test, vi } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { bitcoin, encodeHeader } from '../../src/bitcoin/index.ts';
import { bitcoinpay, bitcoinpayNetworks, encodeBitcoinpayHeader, parentRoot } from '../../src/bitcoinpay/index.ts';
import { fromHex, toBase58Check, toBase64, toHex } from '../../src/bytes/index.ts';
import { encodeBlock, encodeOutput, encodeTransaction, updateTransactionInput } from '../../src/chain/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { formatWif, formatXprv, formatXpub, PrivateKey } from '../../src/keys/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import { encodePsbt } from '../../src/psbt/index.ts';
import { p2wpkhScript } from '../../src/script/index.ts';
import { stratis, stratisNetworks, stratisTestnet } from '../../src/stratis/index.ts';
import { PAYEE, signedPayment, testPayment } from '../support/chains.ts';
import { tapwrightJson } from '../support/cli.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { testCoin, testWallet } from '../support/wallet.ts';

const ZEROS = new Uint8Array(32);
const TIME = 1_600_000_000;
const failure = (data, options) => decodeData(data, options).catch((error) => error);

/** A block that holds a coinbase alone. */
function blockOn(network, header = {}) {
  const coinbase = { txid: ZEROS, vout: 0xffff_ffff, scriptSig: Uint8Array.of(1, 9) };
  const transactions = [updateTransactionInput(signedPayment(network).tx, 0, coinbase)];
  const parents = [testBytes('parent')];
  const shared = { version: 7, merkleRoot: network.chain.transactionRoot(transactions), time: TIME };
  const pow = { nonce: 0, type: 0, data: new Uint8Array(169) };
  const own = { parentRoot: parentRoot(parents), stateRoot: ZEROS, difficulty: 0x1e0f_ffff, pow };
  const fields = { ...shared, ...own, previous: parents[0], bits: 0x1e0f_ffff, nonce: 0, ...header };
  return { header: fields, parents, transactions, signature: new Uint8Array(0) };
}

describe.each([stratis, bitcoinpay])('data of $name', (network) => {
  const { name } = network;
  const { tx, spent } = signedPayment(network);
  const samples = {
    transaction: encodeTransaction(tx, network),
    block: encodeBlock(blockOn(network), network),
    psbt: encodePsbt(testPayment(network).psbt),
  };

  test.each(Object.entries(samples))('is known as a %s, with or without the network', async (kind, bytes) => {
    for (const [data, options] of [[bytes], [toHex(bytes)], [toBase64(bytes), { network: name }]]) {
      expect(await decodeData(data, options)).toMatchObject({ kind, network: name, hex: toHex(bytes) });
    }
    expect((await failure(bytes, { network: 'bitcoin' })).code).toBeDefined();
  });

  test.each(['Transaction', 'Block'])('is refused as a damaged %s of that chain', async (kind) => {
    const bytes = samples[kind.toLowerCase()];
    for (const [data, code] of [
      [bytes.subarray(0, -9), 'truncated'],
      [Uint8Array.of(...bytes, 1), 'trailing-bytes'],
    ]) {
      expect(await failure(data)).toMatchObject({ code, message: expect.stringContaining(`Read as ${name}: ${kind}`) });
      expect((await failure(data, { network: name })).message).toMatch(new RegExp(`^${kind}`));
    }
  });

  test('is verified from the command line', async () => {
    const args = ['verify', toHex(samples.transaction), '--prevouts', toHex(encodeOutput(spent[0], network))];
    expect(await tapwrightJson(args)).toMatchObject({ status: 0, json: { verdict: 'valid', network: name } });
  });

  test('warns of an output that anyone could spend', async () => {
    const outputs = [{ value: 1n, script: p2wpkhScript(ZEROS.subarray(12)) }];
    expect((await decodeData(encodeTransaction({ ...tx, outputs }, network))).warnings).toEqual([
      expect.stringMatching(/anyone/),
    ]);
  });
});

test.each([...stratisNetworks, ...bitcoinpayNetworks])('derive and decode know $name', async (network) => {
  const { descriptor, text } = testWallet('pkh($A)', network);
  const { address } = deriveOutput(descriptor);
  expect((await tapwrightJson(['derive', text, '--network', network.name])).json.addresses[0].address).toBe(address);
  // Stratis's regtest has the addresses of its testnet.
  expect((await decodeData(address)).network).toBe(network.name.replace('regtest', 'testnet'));
});

test.each(bitcoinpayNetworks)('an extended key of $name decides the network', async (network) => {
  for (const format of [formatXpub, formatXprv]) {
    const key = format(testMaster('A'), network);
    expect(await decodeData(key)).toMatchObject({ kind: 'key', network: network.name });
    expect(await decodeData(`pkh(${key})`)).toMatchObject({ kind: 'descriptor', network: network.name });
    expect((await failure(`wpkh(${key})`)).code).toBe('no-segwit');
  }
});

test.each([stratis, stratisTestnet])('a WIF key of $name is known, and not shown', async (network) => {
  for (const compressed of [true, false]) {
    const key = new PrivateKey(testBytes('A'), { compressed });
    const decoded = await decodeData(formatWif(key, network));
    expect(decoded).toMatchObject({ network: network.name, type: 'private', publicKey: toHex(key.publicKey) });
  }
});

test('an old Stratis block decodes, and says that its hash is unavailable', async () => {
  const block = blockOn(stratis, { version: 6 });
  const fields = { hash: null, warnings: [expect.stringMatching(/unavailable.*X13/)] };
  expect(await decodeData(encodeBlock(block, stratis))).toMatchObject({ kind: 'block', ...fields });
  expect(await decodeData(encodeHeader(block.header), { network: 'stratis' })).toMatchObject({
    kind: 'header',
    ...fields,
  });
});

test('a Stratis block is not taken for the empty Liquid block that it can also spell', async () => {
  // Liquid reads the nonce as the lengths of an empty challenge and of a solution, which here takes all but a zero.
  const size = encodeBlock(blockOn(stratis), stratis).length;
  const bytes = encodeBlock(blockOn(stratis, { nonce: (size - 79) << 8 }), stratis);
  expect(await decodeData(bytes, { as: 'block', network: 'liquid' })).toMatchObject({ txids: [] });
  for (const as of [undefined, 'block']) expect((await decodeData(bytes, { as })).network).toBe('stratis');
});

test('a Bitcoinpay header is known by its fields, or with help', async () => {
  const { header } = blockOn(bitcoinpay);
  const unusual = encodeBitcoinpayHeader({ ...header, stateRoot: testBytes('state') });
  for (const [bytes, options] of [
    [encodeBitcoinpayHeader(header)],
    [unusual, { as: 'header' }],
    [unusual, { network: 'bitcoinpay' }],
  ]) {
    expect(await decodeData(bytes, options)).toMatchObject({ kind: 'header', network: 'bitcoinpay', time: TIME });
  }
});

describe('data of Bitcoin and Liquid', () => {
  test('keeps its reading and its errors', async () => {
    // Fourteen such bytes also spell a Stratis transaction with no inputs.
    expect((await decodeData(`6a0c${'00'.repeat(12)}`)).kind).toBe('script');
    const foreign = toBase58Check(fromHex(`30${'07'.repeat(20)}`));
    for (const text of [foreign, `addr(${foreign})`]) expect((await failure(text)).code).toBe('wrong-network');
    expect((await failure(encodeBlock(blockOn(bitcoin), bitcoin).subarray(0, -9))).message).toMatch(
      /^Read as bitcoin: Block/,
    );
  });

  test('loads no code of the other chains', async () => {
    const loaded = [];
    vi.resetModules();
    for (const name of ['stratis', 'bitcoinpay']) {
      vi.doMock(`../../src/${name}/networks.ts`, (original) => {
        loaded.push(name);
        return original();
      });
    }
    const fresh = await import('../../src/decode/decode.ts');
    const made = [bitcoin, liquid].flatMap((network) => {
      const { descriptor, text } = testWallet('pkh($A)', network);
      const tx = encodeTransaction(testCoin(descriptor, 1000n).previousTransaction, network);
      return [tx, text, addressOf(PAYEE, network)];
    });
    const block = encodeBlock(blockOn(bitcoin, { version: 1 }), bitcoin);
    for (const data of [...made, block, PAYEE, encodePsbt(testPayment(bitcoin).psbt)]) await fresh.decodeData(data);
    expect(loaded).toEqual([]);
    await fresh.decodeData(addressOf(PAYEE, bitcoinpay));
    expect(loaded).toEqual(['bitcoinpay']);
  });
});
