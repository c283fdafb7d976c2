// Issues an asset on Liquid, sends some of it confidentially, and issues more. Run: node liquid-asset.mjs
import assert from 'node:assert/strict';
import { formatId, keyAccounts, signPsbt } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generateMnemonic } from 'tapwright/keys';
import { fundIssuance, fundReissuance, liquidRegtest } from 'tapwright/liquid';
import { readSecrets } from 'tapwright/psbt';
import { Wallet } from 'tapwright/wallet';

// For real use, take `liquid` or `liquidTestnet`, and a server from openBackend in tapwright/node.
const network = liquidRegtest;
const backend = new Sandbox(network);

// On Liquid the descriptor holds a SLIP 77 view key, so addresses are confidential and the wallet blinds what it pays.
async function person() {
  const mnemonic = generateMnemonic();
  const wallet = await Wallet.create(keyAccounts(mnemonic, network).accounts.bip84.descriptor, { backend });
  return { wallet, keys: readSecrets(mnemonic, network), address: async () => (await wallet.receive()).address };
}
const [issuer, customer] = [await person(), await person()];

/** @param {import('tapwright/wallet').WalletPayment} payment */
async function confirm({ psbt }) {
  await issuer.wallet.broadcast(signPsbt(psbt, issuer.keys).psbt);
  backend.mine();
  await issuer.wallet.sync();
}

// Every fee is paid in L-BTC.
await backend.faucet(await issuer.address(), 10_000n);
backend.mine();
await issuer.wallet.sync();

// Whoever holds the token can issue more, and without `tokens` the supply is fixed. To list the asset in the registry,
// add its `contract` here, because the asset's id commits to it.
const supply = {
  asset: { amount: 1000n, to: await issuer.address() },
  tokens: { amount: 1n, to: await issuer.address() },
};
const issuance = await issuer.wallet.pay({ fund: (request) => fundIssuance({ ...request, ...supply }, network) });
await confirm(issuance);

// Store the entropy, which reissuing needs.
const { asset, entropy } = issuance;
console.log(`asset: ${formatId(asset)}`);

await confirm(await issuer.wallet.pay({ payments: [{ to: await customer.address(), asset, amount: 250n }] }));

const more = { entropy, asset: { amount: 500n, to: await issuer.address() } };
await confirm(await issuer.wallet.pay({ fund: (request) => fundReissuance({ ...request, ...more }, network) }));

await customer.wallet.sync();
const [kept, sent] = [issuer, customer].map(({ wallet }) => wallet.balance(asset).confirmed);
assert.deepEqual([kept, sent], [1250n, 250n]);
console.log(`balances: the issuer has ${kept}, and the customer ${sent}`);
