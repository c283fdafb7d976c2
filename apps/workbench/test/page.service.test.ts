import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { formatId } from 'tapwright/bytes';
import { liquidRegtest } from 'tapwright/liquid';
import { expect, onTestFinished, test } from 'vitest';
import { browserSuite, expectAccessible } from '../../../test/support/browser.ts';
import { servedWorkbench } from './site.ts';
import { example, onBitcoin, onLiquid } from './support.ts';

const MOST_FIRST_LOAD = 260_000;
const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };
const MARKUP = '<img src="https://example.invalid/x" onerror="document.title=1">';

const button = (page, name) => page.getByRole('button', { name });
const card = (page, name) => page.getByRole('region', { name, exact: true });
const field = (page, name) => page.getByRole('textbox', { name, exact: true });
const shows = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor();
const editor = (page) => field(page, 'Policy or descriptor');

async function drop(target, bytes) {
  const dataTransfer = await target.page().evaluateHandle(
    (content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(content)], 'file'));
      return transfer;
    },
    [...bytes],
  );
  await target.dispatchEvent('drop', { dataTransfer });
}

browserSuite('the workbench', (openPage) => {
  const site = servedWorkbench({ isUnderPath: true });
  // From a sub-path, on a server that adds no policy of its own for scripts or requests.
  const open = async (fragment = '', options = {}) => {
    site.requested = [];
    return openPage(`${site.url}some/path/index.html${fragment}`, options);
  };
  const hasProofLibrary = () => site.requested.some((path) => path.includes('zkp'));

  test('Design: the first load is small, shows every figure, and rehearses', async () => {
    const { page } = await open('', { permissions: ['clipboard-read', 'clipboard-write'] });
    await shows(card(page, 'Addresses'), /^tb1p/);
    const sizes = [...new Set(site.requested)].map((path) => gzipSync(readFileSync(join(site.folder, path))).length);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(MOST_FIRST_LOAD);
    expect(site.requested).toContainEqual(expect.stringContaining('worker'));
    expect(hasProofLibrary()).toBe(false);

    await shows(card(page, 'Conditions'), 'Any 2 of 3');
    await shows(card(page, 'Who can spend, and when'), 'After about 180 days');
    await shows(card(page, 'Taproot tree'), 'and_v(v:pk(Executor),older(4255898))');
    expect(await card(page, 'Costs').getByRole('row', { name: 'Owner' }).innerText()).toMatch(/60 vB.*18 vB/s);
    const colourOf = (word) =>
      editor(page)
        .getByText(word, { exact: true })
        .evaluate((span) => getComputedStyle(span).color);
    expect(new Set(await Promise.all(['thresh', 'Owner', '180 days'].map(colourOf))).size).toBe(3);
    await button(page, 'Copy wallet policy').click();
    expect(JSON.parse(await page.evaluate(() => navigator.clipboard.readText())).keys).toHaveLength(5);

    await button(page, 'Rehearse every path').click();
    await shows(page, 'All 5 paths are valid.');
    await expectAccessible(page);
    await button(page, 'Step through path 5').click();
    await shows(page.getByRole('listbox'), 'OP_CHECKSEQUENCEVERIFY');
    await shows(card(page, 'Verdict'), 'passes every check');
  });

  test('Design: each example, an error in place, and a descriptor from Core', async () => {
    const { page } = await open();
    for (const [name, text] of [
      ['2-of-3', 'No key path'],
      ['Decaying multisig', 'Any 3 of 5'],
      ['HTLC', 'A preimage'],
    ]) {
      await button(page, name).click();
      await shows(page, text);
    }
    await editor(page).fill('# Mine\nor(pk(Alice),\n  and(pk(Bob), older(500 days)))');
    await shows(page.getByRole('alert'), 'at most 388 days');
    expect(await editor(page).locator('.cm-lintRange-error').allInnerTexts()).toEqual(['500 days']);
    expect(await card(page, 'Addresses').count()).toBe(0);
    await expectAccessible(page);

    await page.getByLabel('Network').selectOption('regtest');
    await drop(editor(page), Buffer.from(`\ufeff${onBitcoin.address.descriptor}\r\n`, 'utf16le'));
    await shows(card(page, 'Addresses'), onBitcoin.address.address);
    expect(await editor(page).locator('.cm-lintRange-error').count()).toBe(0);
  });

  test('Design: a confidential wallet is rehearsed with proofs made in the browser', async () => {
    const { page } = await open('#design?network=liquid-testnet');
    await editor(page).fill(example('liquid/wallet.txt'));
    await shows(card(page, 'Addresses'), /^tlq1/);
    expect(hasProofLibrary()).toBe(false);
    await button(page, 'Rehearse every path').click();
    await shows(page, 'The one path is valid.');
    expect(hasProofLibrary()).toBe(true);
  });

  test('long work can be cancelled, and the page goes on', async () => {
    const signers = Array.from({ length: 60 }, (_, at) => `K${at}`);
    const { page } = await open(`#design?text=tr(Root,multi_a(59,${signers}))`);
    await shows(card(page, 'Conditions'), 'Any 59 of 60');
    const started = page.waitForEvent('worker');
    await button(page, 'Rehearse every path').click();
    const ended = (await started).waitForEvent('close');
    await button(page, 'Cancel').click();
    await Promise.all([ended, shows(page, 'Cancelled.')]);
    await button(page, '2-of-3').click();
    await button(page, 'Rehearse every path').click();
    await shows(page, 'All 3 paths are valid.');
  });

  test("Inspect: Core's PSBT as a binary file, by keyboard", async () => {
    const { page } = await open('#inspect');
    await expectAccessible(page);
    await drop(page.getByText('See where the money goes'), Buffer.from(onBitcoin.halfSigned.signedPsbt, 'base64'));
    await shows(card(page, 'Signatures'), 'has not signed');
    expect(await card(page, 'Signatures').getByText('has signed').count()).toBe(1);
    const spent = Buffer.from(onBitcoin.halfSigned.prevout, 'hex').readBigInt64LE();
    await shows(page.getByRole('list', { name: 'inputs' }), `${(Number(spent) / 1e8).toFixed(8)} BTC`);
    await shows(page, /Fee \d+ sats, [\d.]+ sat\/vB/);

    const lit = () => card(page, 'Hex').locator('.chosen').allInnerTexts();
    expect(await lit()).toEqual(['70736274ff']);
    await page.getByRole('listbox').press('ArrowDown');
    await page.keyboard.press('ArrowDown');
    await expect.poll(lit).toEqual(['02000000']);
    await button(page, 'Input 0').press('Enter');
    await expect.poll(lit).toContainEqual(expect.stringContaining(onBitcoin.halfSigned.prevout));
    await page.getByText('1 item').first().press('Enter');
    await expectAccessible(page);
  });

  test("Inspect: Elements' payment is unblinded, and its PSET read", async () => {
    const { page } = await open('#inspect');
    const { tx, secrets } = onLiquid.payment;
    await field(page, 'Data').fill(tx);
    await shows(page, 'amount hidden');
    await field(page, 'Unblind with').fill(secrets.map(({ blindingKey }) => blindingKey).join('\n'));
    for (const { value, asset } of secrets)
      await shows(
        page,
        asset === formatId(liquidRegtest.policyAsset) ? `${(Number(value) / 1e8).toFixed(8)} LBTC` : `${value} units`,
      );
    await page.getByRole('option', { name: 'outputs.0.rangeProof' }).click();
    await shows(page, /at offset \d+, length 4177/);
    expect(tx).toContain(await card(page, 'Hex').locator('.chosen').innerText());
    await expectAccessible(page);

    await field(page, 'Unblind with').fill('');
    await field(page, 'Data').fill(onLiquid.pset);
    await shows(card(page, 'Signatures'), 'Ready to finalize');
    expect(hasProofLibrary()).toBe(false);
  });

  test("Inspect: a block's transaction opens, and pasted markup stays text", async () => {
    const { page } = await open('#inspect');
    await field(page, 'Data').fill(`01000000${'00'.repeat(76)}01${onBitcoin.segwit.tx}`);
    await page.getByRole('option', { name: 'transactions.0' }).click();
    await button(page, 'Inspect this transaction').click();
    await shows(page, 'Transaction on bitcoin');

    const { descriptor } = onBitcoin.segwit;
    await field(page, 'Data').fill(JSON.stringify({ label: MARKUP, blockheight: 0, descriptor }));
    await shows(card(page, 'Descriptor'), MARKUP);
    expect(await page.locator('main img').count()).toBe(0);
    await button(page, 'Open in Design').click();
    await shows(card(page, 'Conditions'), 'older(6)');
  });

  test("Debug: Core's spend steps both ways, and a failing opcode is marked", async () => {
    const { page } = await open('#debug');
    const { tx, prevout } = onBitcoin.tapscript;
    await field(page, 'Transaction or signed PSBT').fill(tx);
    await shows(card(page, 'Verdict'), 'Undetermined');
    await field(page, 'Spent outputs').fill(prevout);
    await shows(card(page, 'Verdict'), 'passes every check');
    const [steps, stack] = [page.getByRole('listbox'), card(page, 'Stack').getByRole('listitem')];
    await steps.press('End');
    await shows(page, 'The scripts of this input pass.');
    expect(await stack.allTextContents()).toEqual(['number 1 01']);
    await steps.press('ArrowLeft');
    await expect.poll(() => stack.allTextContents()).toEqual(['number 2 02', 'number 2 02']);
    await button(page, 'Step forward').click();
    await expect.poll(() => stack.count()).toBe(1);

    await field(page, 'Spent outputs').fill(`ff${prevout.slice(2)}`);
    await shows(card(page, 'Verdict'), 'SCHNORR_SIG');
    await shows(steps.getByRole('option', { selected: true }), 'fails');
    expect(await steps.getByRole('option', { selected: true }).innerText()).toContain('OP_CHECKSIG');
    await expectAccessible(page);
  });

  test("Debug: Elements' verdicts, with the proof library loaded on demand", async () => {
    const { page } = await open('#debug');
    const give = async ({ tx, prevouts }) => {
      await field(page, 'Transaction or signed PSBT').fill(tx);
      await field(page, 'Spent outputs').fill(JSON.stringify(prevouts));
    };
    await give(onLiquid.failingProgram);
    await shows(page.getByRole('option', { selected: true }), 'OP_EQUALVERIFY');
    await shows(page, 'fails unless they are equal');
    expect(hasProofLibrary()).toBe(false);
    await give(onLiquid.payment);
    await shows(card(page, 'Verdict'), 'passes every check');
    expect(hasProofLibrary()).toBe(true);
    await give({ ...onLiquid.payment, tx: onLiquid.alteredProof.tx });
    await shows(card(page, 'Verdict'), onLiquid.alteredProof.reason);
  });

  test('a reload keeps each view’s work, and neither it nor a link has the private key', async () => {
    const { page } = await open();
    const { secretDescriptor } = onBitcoin.halfSigned;
    await editor(page).fill(secretDescriptor);
    await shows(page, 'The text holds private keys');
    const address = await card(page, 'Addresses').locator('code').first().innerText();
    expect(new URL(page.url()).hash).toBe('');
    await button(page, 'Make a share link').click();
    const link = await card(page, 'Share link text').innerText();
    expect([secretDescriptor, link].map((text) => text.includes('tprv'))).toEqual([true, false]);
    expect(await page.context().storageState({ indexedDB: true })).toEqual({ cookies: [], origins: [] });
    expect(await page.evaluate(async () => [await caches.keys(), history.state])).toEqual([[], null]);
    const kept = () => page.evaluate(() => JSON.stringify({ ...sessionStorage }));
    await expect.poll(kept).toContain('tpub');
    await page.getByRole('link', { name: 'Inspect' }).click();
    await field(page, 'Data').fill(onBitcoin.segwit.tx);
    await expect.poll(kept).toContain(onBitcoin.segwit.tx);
    await page.reload();
    expect(await field(page, 'Data').inputValue()).toBe(onBitcoin.segwit.tx);
    await field(page, 'Data').fill(secretDescriptor.match(/tprv\w+/)[0]);
    await shows(page, 'A reload will not keep this.');
    expect(await kept()).not.toMatch(/tprv|inspect/);
    await page.getByRole('link', { name: 'Design' }).click();
    await shows(card(page, 'Addresses'), address);

    const { page: other } = await openPage(link);
    await shows(card(other, 'Addresses'), address);
    expect(new URL(other.url()).hash).toBe('#design');
  });

  test('the policy stops the page and its worker from reaching another origin', async () => {
    let reached = 0;
    const other = createServer((_, response) => response.end(String(reached++))).listen(0, '127.0.0.1');
    onTestFinished(() => other.close());
    await once(other, 'listening');
    const { page, faults } = await open();
    await shows(page, 'Any 2 of 3');
    const attempt = (url) =>
      fetch(url, { mode: 'no-cors' }).then(
        () => 'sent',
        () => 'refused',
      );
    for (const scope of [page, page.workers()[0]])
      expect(await scope.evaluate(attempt, `http://127.0.0.1:${other.address().port}/`)).toBe('refused');
    await page.context().close();
    // A request that the policy let through would be listed here as well.
    expect(faults.splice(0).filter((fault) => !fault.includes('Content Security Policy'))).toEqual([]);
    expect(reached).toBe(0);
  });

  test('on a phone, each view fits the screen', async () => {
    const { page } = await open('', PHONE);
    for (const [view, name, text] of [
      ['Design', 'HTLC', 'A preimage'],
      ['Inspect', 'Half-signed PSBT', 'has signed'],
      ['Debug', 'An heir, too early', 'It needs sequence 52560'],
    ]) {
      await page.getByRole('link', { name: view }).tap();
      await button(page, name).tap();
      await shows(page, text);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), view).toBe(PHONE.viewport.width);
      await expectAccessible(page);
    }
  });

  test('Tab passes through the editor, and the theme can be switched', async () => {
    const { page } = await open();
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await button(page, 'Switch between light and dark').press('Enter');
    expect(await background()).not.toBe(light);
    await shows(page, 'Any 2 of 3');
    await editor(page).press('Tab');
    expect(await page.getByLabel('Network').evaluate((select) => select === document.activeElement)).toBe(true);
  });
});
