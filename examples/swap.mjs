// A swap on Liquid: the maker's L-BTC goes to anyone who pays 500 units of an asset for it. Run: node swap.mjs
import assert from 'node:assert/strict';
import { keyAccounts, signPsbt } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generateMnemonic } from 'tapwright/keys';
import { liquidRegtest, parseAssetId } from 'tapwright/liquid';
import { readSecrets } from 'tapwright/psbt';
import { createOffer, findDeposits, formatOffer, fundSwap, parseOffer } from 'tapwright/swap';
import { Wallet } from 'tapwright/wallet';

// For real use, take `liquid`, a server from openBackend in tapwright/node, and the id of a real asset.
const network = liquidRegtest;
const backend = new Sandbox(network);
const give = { asset: network.policyAsset, amount: 20_000n };
const want = { asset: parseAssetId('5a'.repeat(32)), amount: 500n };

/** @param {{ asset: Uint8Array, amount: bigint }} funds */
async function person({ asset, amount }) {
  const mnemonic = generateMnemonic();
  const wallet = await Wallet.create(keyAccounts(mnemonic, network).accounts.bip84.descriptor, { backend });
  await backend.faucet((await wallet.receive()).address, amount, asset);
  backend.mine();
  await wallet.sync();
  /** @param {import('tapwright/wallet').WalletPayment} payment */
  const send = ({ psbt }) => wallet.broadcast(signPsbt(psbt, readSecrets(mnemonic, network)).psbt);
  return { wallet, send };
}
const maker = await person({ ...give, amount: 30_000n });
const taker = await person({ ...want, amount: 900n });

// Use a fresh address for each offer, and store the offer before you deposit: without it the deposit is lost.
// Anyone can send this deposit back to the maker. Give a `makerKey` for an offer that only the maker can cancel.
const offer = createOffer(
  { give, want, to: (await maker.wallet.receive()).address, contract: 'confidential' },
  network,
);
const published = formatOffer(offer);
const txid = await maker.send(await maker.wallet.pay({ payments: [{ to: offer.address, ...give }] }));
backend.mine();
console.log(`offer: ${published}`);

// The taker needs only the offer and the deposit's txid, and checks the price. The maker can be offline from here on.
const found = parseOffer(published, network);
assert.deepEqual([found.give, found.want], [give, want]);
const [tx] = await backend.transactions([{ txid }]);
const fill = findDeposits(tx ?? assert.fail('The deposit is not on the chain.'), found);

// The covenant lets the deposit go only if the same transaction pays the maker. To take it back, pass it as `cancel`.
const swap = await taker.wallet.pay({ fund: (request) => fundSwap({ ...request, fill }, network) });
await taker.send(swap);
backend.mine();

await Promise.all([maker.wallet.sync(), taker.wallet.sync()]);
const [units, sats] = [maker.wallet.balance(want.asset).confirmed, taker.wallet.balance().confirmed];
assert.deepEqual([units, sats], [500n, 20_000n - swap.fee]);
console.log(`swapped: the maker has ${units} units, and the taker ${sats} sats after the fee`);
