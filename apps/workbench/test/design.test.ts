import { testnet } from 'tapwright/bitcoin';
import { decodeTransaction } from 'tapwright/chain';
import { DATA_KINDS, findNetwork } from 'tapwright/decode';
import { descriptorChecksum } from 'tapwright/descriptor';
import { describe, expect, test } from 'vitest';
import { design } from '../src/engine/design/design.ts';
import { rehearseDesign } from '../src/engine/design/rehearsal.ts';
import { KIND_NAMES, NETWORK_NAMES } from '../src/ui/choices.ts';
import { EXAMPLES } from '../src/views/design/examples.ts';
import { designing, example, onBitcoin, problemIn } from './support.ts';

// BIP 32's first test vector.
const XPUB =
  'xpub661MyMwAqRbcFtXgS5sYJABqqG9YLmC4Q1Rdap9gSE8NqtwybGhePY2gZ29ESFjqJoCu1Rupje8YtGqsefD265TMg7usUDFdp6W1EGMcet8';
const names = (signers) => signers.map(({ name }) => name).join('+');
const who = ({ signers, groups, extras }) =>
  [names(signers), ...groups.map((group) => `${group.threshold} of ${names(group.signers)}`), ...extras]
    .filter(Boolean)
    .join(', ');
const boxes = (box) => [box, ...(box.children ?? []).flatMap(boxes)];

describe.each(EXAMPLES)('the example $title', ({ text }) => {
  test.each(['tr', 'wsh'])('rehearses as %s, and no spend weighs more than its listed cost', async (context) => {
    const request = designing(text, { context });
    const [{ figures, products }, report] = [await design(request), await rehearseDesign(request)];
    expect(report.verdict).toBe('valid');
    expect(products.walletPolicy.template).toMatch(new RegExp(`^${context}\\(`));
    const { costs } = figures.columns.find(({ own }) => own);
    for (const { needs, spend } of report.rows) {
      const cost = costs[figures.paths.findIndex((path) => path.when === needs.when)];
      const tx = decodeTransaction(spend.tx, testnet);
      const bare = { ...tx, inputs: tx.inputs.map((input) => ({ ...input, witness: [] })) };
      // The marker and flag are the transaction's, and the empty scriptSig's length is the input's.
      const weight = testnet.chain.weight(tx) - testnet.chain.weight(bare) - 2 + 4;
      expect(weight).toBeLessThanOrEqual(cost.most);
      expect(weight).toBeGreaterThanOrEqual(cost.least - 3 * needs.signers.length);
    }
  });
});

describe('keys', () => {
  test('a descriptor gives the address that Core gave', async () => {
    const { descriptor, address } = onBitcoin.address;
    const { products, form } = await design(
      designing(descriptor, { choice: { network: 'regtest' }, allowUnsafe: true }),
    );
    expect([form, products.addresses[0][0]]).toEqual(['descriptor', address]);
  });

  test.each([
    ['a chosen main network', 'or(pk(A),pk(B))', { choice: { network: 'bitcoin' } }],
    ['Liquid', 'or(pk(A),pk(B))', { choice: { network: 'liquid' } }],
    ['a key of the main network', 'or(pk(A),pk(B))', { keys: { A: `${XPUB}/0/*` } }],
    ['a named descriptor', `wsh(multi(1,${XPUB}/0/*,B))`, {}],
  ])('sample keys give no address or descriptor with %s', async (_, text, more) => {
    const { products, figures, unbound } = await design(designing(text, more));
    expect(products).toBeUndefined();
    expect(unbound).toContain('B');
    expect(figures.paths.length).toBeGreaterThan(0);
  });

  test.each(['and(pk(A),pk(constructor))', 'wsh(and_v(v:pk(A),pk(constructor)))'])(
    'given keys take the place of the names in %s',
    async (text) => {
      const keys = { A: ` "${XPUB}/0/*"\n`, constructor: `${XPUB}/1/*`, Unused: 'x' };
      const { products, network, figures } = await design(designing(text, { keys, context: 'wsh' }));
      expect(products.descriptor).toContain(`wsh(and_v(v:pk(${XPUB}/0/*),pk(${XPUB}/1/*)))#`);
      expect([network, figures.paths.map(who)]).toEqual(['bitcoin', ['A+constructor']]);
    },
  );

  test('a wallet file is read as the command reads it', async () => {
    const { type, figures } = await design(designing(example('wallets/coldcard.txt')));
    expect(type).toBe('wsh');
    expect(figures.columns.map(({ title, own }) => [title, own])).toEqual([
      ['P2WSH', true],
      ['Taproot', false],
    ]);
    expect(figures.taproot.own).toBe(false);
  });

  test('a descriptor of another type is priced beside both', async () => {
    const { columns } = (await design(designing(`pkh(${XPUB}/0/*)`))).figures;
    // A scriptSig of 107 bytes behind its length; a key-path witness of 67 behind an empty one.
    expect(columns.map(({ title, costs }) => [title, costs[0].most])).toEqual([
      ['pkh()', 432],
      ['P2WSH', 114],
      ['Taproot', 71],
    ]);
  });

  test.each([`slip77(${'11'.repeat(32)})`, 'elip151', '11'.repeat(32)])(
    'the descriptor to copy gives the addresses shown, with ct(%s)',
    async (key) => {
      const { products, warnings } = await design(designing(`ct(${key},elwpkh(${XPUB}/0/*))`));
      expect((await design(designing(products.descriptor))).products.addresses).toEqual(products.addresses);
      expect([products.addresses[0][0].slice(0, 3), warnings.length]).toEqual(['lq1', 1]);
    },
  );

  test('addr() has no figures', async () => {
    const { figures, products } = await design(designing('addr(bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4)'));
    expect([figures, products.addresses]).toEqual([undefined, [['bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4']]]);
  });
});

describe('figures', () => {
  test('each clock has a timeline, in the order in which its locks open', async () => {
    const text =
      'or(and(pk(Late),older(1000)),pk(Now),and(pk(Soon),older(1 day)),and(pk(Both),and(older(10),after(900000))),and(pk(Dated),after(2031-01-01)))';
    const { timelines } = (await design(designing(text))).figures;
    expect(timelines.map(({ clock, rows }) => [clock, rows.map(({ stop, needs }) => `${stop} ${who(needs)}`)])).toEqual(
      [
        ['By the age of the coin', ['0 Now', '1 Both, after block 900000', '2 Soon', '3 Late']],
        ['By block height', ['0 Now', '1 Both, after about 100 minutes']],
        ['By date', ['0 Now', '1 Dated']],
      ],
    );
  });

  test('a choice of signers has a range of costs', async () => {
    const [, taproot] = (await design(designing('tr(A,{pk(B),pk(C)})'))).figures.columns;
    const weights = taproot.costs.flatMap(({ least, most }) => [least, most]);
    expect([Math.min(...weights), Math.max(...weights)]).toEqual([71, 172]);
  });

  test('a deep tree is summed up, and its leaves keep their numbers', async () => {
    const tree = Array.from({ length: 30 }, (_, at) => `pk(K${at})`).reduce((inner, leaf) => `{${inner},${leaf}}`);
    const drawn = boxes((await design(designing(`tr(Root,${tree})`))).figures.taproot.tree);
    expect(drawn.filter(({ kind }) => kind === 'note').map(({ title }) => title)).toEqual(['20 more leaves']);
    expect(drawn.at(-1)).toMatchObject({ title: 'Leaf 29', script: 'pk(K29)', detail: 'depth 1' });
  });
});

describe('an error is placed in the text as typed', () => {
  const body = `wsh(multi(3,${XPUB}/0/*,${XPUB}/1/*))`;
  test.each([
    ['a policy', 'or(pk(A), olde(5))', 'olde'],
    ['comments and lines', '# and(\nor(\n  pk(A), # abcdefgh\n  and(pk(B), older(500 days))\n)', '500 days'],
    ['a comment like a checksum', 'or(pk(A) #abcdefgh\n, olde(5))', 'olde'],
    ['quotes and invisible marks', '\u200b“or(\u200bpk(A),\u00a0olde(5))”', 'olde'],
    ['a wrapped descriptor', `# My wallet\nwsh(\n  multi(\n 3,\n${XPUB}/0/*,\n${XPUB}/1/*))`, '3'],
    ['a label and a checksum', `Savings: ${body}#${descriptorChecksum(body)}`, '3'],
    ['curly apostrophes', `wsh(and_v(v:pk([d34db33f/48’]${XPUB}),older(0)))`, 'older(0)'],
    ['a named descriptor', 'wsh(and_v(v:pk(Alice),\n older(0)))', 'older(0)'],
  ])('%s', async (_, text, fault) => {
    const { range } = await problemIn(design, designing(text));
    expect([range.from, text.slice(range.from, range.to)]).toEqual([text.indexOf(fault), fault]);
  });
});

test('a bad fee rate is named', async () => {
  expect((await problemIn(design, designing('pk(A)', { feeRate: 'fast' }))).message).toMatch(/^Fee rate: /);
});

test('the menus list every network and kind that the library has', async () => {
  const { details } = await findNetwork({ network: '?' }).catch((error) => error);
  expect(details.hint).toBe(`Use one of: ${NETWORK_NAMES.join(', ')}.`);
  expect(KIND_NAMES).toEqual(DATA_KINDS.toSorted());
});
