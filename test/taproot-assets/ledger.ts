// A wallet that mints and sends on a chain: one kept in memory, or a node's.
import { expect } from 'vitest';
import { headerHash } from '../../src/bitcoin/block.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { equalBytes } from '../../src/bytes/bytes.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { merkleRoot } from '../../src/chain/merkle.ts';
import { formatOutpoint } from '../../src/chain/transaction.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { parseSecretDescriptor } from '../../src/descriptor/parse.ts';
import { verifyTransaction } from '../../src/interpreter/verify.ts';
import { formatWif } from '../../src/keys/private-key.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { testBytes, testKey } from '../support/seeded.ts';

const secrets = new Map();

/** The key of that name. Whatever is asked for here can sign later. */
export function secretOf(name) {
  if (!secrets.has(name)) secrets.set(name, testKey(`asset ${name}`));
  return secrets.get(name);
}

export const keyOf = (name, tree) => ({ publicKey: secretOf(name).publicKey, tree });
const allSecrets = () => [...secrets.values()];
export const purseOf = (form = 'tr(KEY)') =>
  parseSecretDescriptor(
    form
      .replaceAll('KEY', formatWif(secretOf('purse'), regtest))
      .replaceAll('OTHER', formatWif(secretOf('spare'), regtest)),
    regtest,
  );

export const START_TIME = 1_700_000_000;

/** Mines each transaction into a block of its own, once the verifier has accepted it against the unspent outputs. */
export function memoryChain() {
  const unspent = new Map();
  const headers = [];
  return {
    headers,
    view: {
      hasBlock: ({ hash, height }) => height < headers.length && equalBytes(headerHash(headers[height]), hash),
      medianTime: (height) => START_TIME + 600 * height,
    },
    async pay(script, value) {
      const outpoint = { txid: testBytes(`coin ${unspent.size}`), vout: 1 };
      unspent.set(formatOutpoint(outpoint), { script, value });
      return outpoint;
    },
    async mine(tx) {
      const spent = tx.inputs.map((input) => unspent.get(formatOutpoint(input)));
      expect(verifyTransaction(tx, spent, regtest)).toMatchObject({ verdict: 'valid' });
      for (const input of tx.inputs) unspent.set(formatOutpoint(input), undefined);
      const txid = regtest.chain.txid(tx);
      for (const [vout, output] of tx.outputs.entries()) unspent.set(formatOutpoint({ txid, vout }), output);
      const transactions = [{ ...tx, locktime: 1 }, { ...tx, locktime: 2 }, tx];
      while (headers.length < 100)
        headers.push({
          version: 2,
          previous: txid,
          merkleRoot: txid,
          time: START_TIME,
          bits: 0,
          nonce: headers.length,
        });
      const root = merkleRoot(transactions.map((each) => regtest.chain.txid(each)));
      const header = {
        version: 2,
        previous: headerHash(headers.at(-1)),
        merkleRoot: root,
        time: START_TIME + 600 * headers.length,
        bits: 0,
        nonce: 0,
      };
      return { block: { header, transactions }, height: headers.push(header) - 1 };
    },
  };
}

export function signAll(packet, keys = allSecrets()) {
  const {
    packet: signed,
    complete,
    unfinished,
  } = assets.finalizeVirtualPacket(assets.signVirtualPacket(packet, keys).packet);
  expect([complete, unfinished]).toEqual([true, []]);
  // Each packet goes through its bytes, as it would on the way to another signer.
  return assets.decodeVirtualPacket(assets.encodeVirtualPacket(signed), regtest);
}

export function wallet(chain = memoryChain(), purse = purseOf()) {
  const { descriptor } = purse;
  let changes = 0;
  const newCoin = async () => ({
    ...(await chain.pay(deriveOutput(descriptor).script, 100_000n)),
    amount: 100_000n,
    descriptor,
  });
  const fund = (plan, coin) =>
    assets.fundAnchor(plan, { coins: [coin], feeRate: feeRate(2), change: { descriptor } }).psbt;

  /** Signs and mines a plan's transaction, and gives its proofs. */
  async function anchor(plan, { coin, version, verify } = {}) {
    const psbt = fund(plan, coin ?? (await newCoin()));
    const proofs = assets.anchorProofs(plan, psbt, { version, verify });
    const mined = await chain.mine(
      extractTransaction(finalizePsbt(signPsbt(psbt, [purse, ...allSecrets()]).psbt).psbt),
    );
    return proofs.map((proof) => assets.confirmProof(proof, mined));
  }

  async function mint(requests, anchorKey = keyOf('mint anchor')) {
    const coin = await newCoin();
    const list = requests.map((each) => ({ key: keyOf(each.name), ...each }));
    const signed = assets.signMint(
      assets.createMint({ outpoint: coin, anchorKey, assets: list }, regtest),
      allSecrets(),
    );
    return (await anchor(assets.planMint(signed), { coin })).map((proof) => assets.appendProof([], proof));
  }

  function packets(template, held) {
    const coins = held.map((each) => (each.history ? each : { history: each }));
    changes++;
    return assets.fundVirtualPacket(template, {
      coins,
      changeKey: keyOf(`change ${changes}`),
      changeAnchorKey: keyOf(`change anchor ${changes}`),
    });
  }

  /** The new histories, in output order, each read back from its bytes. */
  async function send(template, held, options = {}) {
    const plan = assets.planSend(
      packets(template, held).map((packet) => signAll(packet)),
      options,
    );
    const histories = held.map((each) => each.history ?? each);
    return (await anchor(plan, options)).map((proof) =>
      assets.decodeProofFile(assets.encodeProofFile(assets.appendProof(histories, proof))),
    );
  }

  const verify = (history, options) => assets.verifyHistory(history, regtest, { chain: chain.view, ...options });
  return { chain, newCoin, fund, anchor, mint, packets, send, verify };
}

export const assetOf = (history) => assets.lastProof(history).asset;
export const idOf = (history) => assets.tapAssetIdOf(assetOf(history).genesis);

export function addressFor(history, amount, name, options) {
  const request = { asset: assetOf(history), amount, key: keyOf(name), anchorKey: keyOf(`${name} anchor`), ...options };
  return assets.formatAssetAddress(assets.createAssetAddress(request, regtest), regtest);
}

export const toAddress = (...request) => assets.packetForAddresses([addressFor(...request)], regtest);

export const paymentTo = (name, amount, extra) => ({
  amount,
  scriptKey: assets.scriptKeyOf(keyOf(name), regtest),
  anchorKey: keyOf(`${name} anchor`),
  ...extra,
});

export const toKey = (history, amount, name, extra) =>
  assets.packetForInteractiveSend(idOf(history), [paymentTo(name, amount, extra)], regtest);

/** Mints gold and a ticket into one output, pays Bob's address, and spends on from both sides. The ticket rides along. */
export async function tradeGold({ mint, send }) {
  const sibling = { kind: 'leaf', version: 0xc0, script: Uint8Array.of(0x6a) };
  const meta = {
    type: assets.META_TYPE.JSON,
    data: new TextEncoder().encode('{"issuer":"Example mine"}'),
    decimals: 2,
  };
  const [gold, ticket] = await mint([
    { name: 'gold', amount: 1000n, meta, group: { key: keyOf('issuer') } },
    { name: 'ticket', amount: 1n, collectible: true },
  ]);
  const [change, movedTicket, bob] = await send(
    toAddress(gold, 250n, 'bob', { anchorKey: keyOf('bob anchor', sibling) }),
    [gold, ticket],
  );
  const [rest, lastTicket, carol] = await send(toAddress(gold, 700n, 'carol'), [change, movedTicket]);
  const [dave] = await send(toKey(gold, 950n, 'dave'), [bob, carol]);
  return { gold, ticket, change, bob, rest, carol, lastTicket, dave };
}
