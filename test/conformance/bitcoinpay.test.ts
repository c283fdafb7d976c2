import { expect, test } from 'vitest';
import { addressOf, parseAddress } from '../../src/address/index.ts';
import { doubleBlake2b } from '../../src/bitcoinpay/hash.ts';
import {
  bitcoinpay,
  bitcoinpayHeaderHash,
  bitcoinpayNetworks,
  bitcoinpayTestnet,
  blockWeight,
  decodeBitcoinpayHeader,
  encodeBitcoinpayHeader,
} from '../../src/bitcoinpay/index.ts';
import { formatId, fromBase58Check, fromHex, parseTxid, toBase58Check, toHex } from '../../src/bytes/index.ts';
import {
  createSighasher,
  createTransaction,
  decodeBlock,
  decodeTransaction,
  encodeBlock,
  encodeTransaction,
  transactionId,
  updateTransactionInput,
  witnessTransactionId,
} from '../../src/chain/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { verifyInput } from '../../src/interpreter/index.ts';
import { encodeEcdsaSignature, PrivateKey, SIGHASH, signEcdsa } from '../../src/keys/index.ts';
import {
  descriptorInputFields,
  finalizePsbt,
  psbtFromTransaction,
  signPsbt,
  updateInput,
} from '../../src/psbt/index.ts';
import { pushScript, SEQUENCE_FINAL } from '../../src/script/index.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const networkOf = (name) => bitcoinpayNetworks.find((each) => each.name.endsWith(name)) ?? bitcoinpay;
const hexOf = (tx) => toHex(encodeTransaction(tx, bitcoinpay));

vectorSuite('Bitcoinpay', () => {
  const transactions = vectorJson('public/bitcoinpay/transactions.json');
  const { addresses, fromKey, base58check } = vectorJson('public/bitcoinpay/addresses.json');

  test.each(transactions)('transaction: $label', async ({ hex, txid, fullHash, timestamp }) => {
    const tx = decodeTransaction(hex, bitcoinpay);
    const ids = [transactionId(tx, bitcoinpay), witnessTransactionId(tx, bitcoinpay)].map(formatId);
    expect([hexOf(tx), tx.timestamp, ...ids]).toEqual([hex, timestamp, txid, fullHash]);
    expect(await decodeData(hex)).toMatchObject({ network: 'bitcoinpay', form: 'full', txid, fullHash, hex });
    const prefix = toHex(encodeTransaction(tx, bitcoinpay, 'stripped'));
    expect(await decodeData(prefix)).toMatchObject({ network: 'bitcoinpay', form: 'prefix', txid, hex: prefix });
  });

  test('signs a key-hash input to the byte, directly and through a descriptor and a PSBT', () => {
    const { hex, privateKey } = transactions.find((each) => each.privateKey);
    const unsigned = decodeTransaction(transactions.find(({ label }) => label === 'unsigned').hex, bitcoinpay);
    const key = new PrivateKey(privateKey);
    const output = deriveOutput(parseDescriptor(`pkh(${toHex(key.publicKey)})`, bitcoinpay));
    const coin = { script: output.script, value: 2_100_000_000n };

    const digest = createSighasher(unsigned, [], bitcoinpay).legacy(0, output.script, SIGHASH.ALL);
    const scriptSig = pushScript([encodeEcdsaSignature(signEcdsa(digest, key, { lowR: false })), key.publicKey]);
    expect(hexOf(updateTransactionInput(unsigned, 0, { scriptSig }))).toBe(hex);
    expect(verifyInput(decodeTransaction(hex, bitcoinpay), 0, [coin], bitcoinpay).verdict).toBe('valid');

    const fields = { witnessUtxo: coin, ...descriptorInputFields(output) };
    const psbt = updateInput(psbtFromTransaction(unsigned, bitcoinpay), 0, fields);
    const signed = signPsbt(psbt, key, { allowLegacyWitnessUtxo: true, lowR: false });
    expect(finalizePsbt(signed.psbt).psbt.inputs[0].finalScriptSig).toEqual(scriptSig);
  });

  test('builds a transaction from addresses', () => {
    const { hex, inputs, outputs } = transactions.find((each) => each.inputs);
    const draft = {
      version: 1,
      inputs: inputs.map(({ txid, index }) => ({ txid: parseTxid(txid), vout: index, sequence: SEQUENCE_FINAL })),
      outputs: outputs.map(({ address, amount }) => ({
        script: parseAddress(address, bitcoinpayTestnet).script,
        value: BigInt(amount),
      })),
    };
    expect(hexOf(createTransaction(draft, bitcoinpayTestnet))).toBe(hex);
  });

  test.each(addresses)('address $address', async ({ address, network, type, payload }) => {
    const decoded = await decodeData(address);
    expect(decoded).toMatchObject({ network: networkOf(network).name, type, address });
    expect(decoded.scriptPubKey).toBe(type === 'p2sh' ? `a914${payload}87` : `76a914${payload}88ac`);
  });

  test.each(fromKey)('key to $address', ({ privateKey, publicKey, network, address }) => {
    expect(toHex(new PrivateKey(privateKey).publicKey)).toBe(publicKey);
    expect(deriveOutput(parseDescriptor(`pkh(${publicKey})`, networkOf(network))).address).toBe(address);
  });

  test.each(base58check)('Base58 $address', ({ address, version, payload }) => {
    expect(toHex(fromBase58Check(address, doubleBlake2b))).toBe(version + payload);
    expect(toBase58Check(fromHex(version + payload), doubleBlake2b)).toBe(address);
  });

  test.each(vectorJson('public/bitcoinpay/networks.json'))(
    '$network',
    async ({ network: name, magic, prefixes, genesis }) => {
      const network = networkOf(name);
      const { header: headerHex, hash, block: blockHex, txid, txRoot } = genesis.computed;
      const hex32 = (value) => value.toString(16).padStart(8, '0');
      const versionOf = (script) =>
        toHex(fromBase58Check(addressOf(fromHex(script), network), doubleBlake2b)).slice(0, 4);
      const zeros = '00'.repeat(20);
      expect([hex32(network.magic), formatId(network.genesisHash)]).toEqual([magic, hash]);
      expect(prefixes).toMatchObject({
        p2pkh: versionOf(`76a914${zeros}88ac`),
        p2pkhEd25519: versionOf(`76a914${zeros}8851be`),
        p2pkhSchnorr: versionOf(`76a914${zeros}8852be`),
        p2sh: versionOf(`a914${zeros}87`),
        xpub: hex32(network.keyVersions.xpub),
        xprv: hex32(network.keyVersions.xprv),
      });

      const header = decodeBitcoinpayHeader(headerHex);
      const { version, time, difficulty, nonce, powType: type } = genesis;
      expect(header).toMatchObject({ version, time, difficulty, pow: { nonce, type } });
      expect([toHex(encodeBitcoinpayHeader(header)), formatId(bitcoinpayHeaderHash(header))]).toEqual([
        headerHex,
        hash,
      ]);
      const block = decodeBlock(blockHex, network);
      expect([toHex(encodeBlock(block, network)), blockWeight(block)]).toEqual([blockHex, blockHex.length / 2]);

      for (const options of [{}, { network: network.name }]) {
        expect(await decodeData(headerHex, options)).toMatchObject({ kind: 'header', hash });
        const fields = {
          kind: 'block',
          hash,
          txids: [txid],
          merkleRoot: txRoot,
          merkleRootValid: true,
          warnings: undefined,
        };
        expect(await decodeData(blockHex, options)).toMatchObject(fields);
      }
    },
  );
});
