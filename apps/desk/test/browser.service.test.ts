import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

import { parseOffer } from 'tapwright/swap';
import { expect, onTestFinished, test } from 'vitest';
import { browserSuite, expectAccessible } from '../../../test/support/browser.ts';
import { serve } from '../src/serve.ts';
import { confidentialAddress, network, openTestDesk, seenBy, sqlite, usdt } from './support.ts';

const PASSWORD = 'a long operator password';
const PHONE = { viewport: { width: 360, height: 740 }, deviceScaleFactor: 2, isMobile: true, hasTouch: true };
const DESKTOP = { viewport: { width: 1200, height: 800 } };

browserSuite('the desk in Chromium', (openPage) => {
  /** The test runs the rounds itself, so that it sees every state. */
  async function visit(device) {
    const env = { PORT: '0', WATCH_INTERVAL_SECONDS: '-1', SANDBOX_BLOCK_SECONDS: '0', OPERATOR_PASSWORD: PASSWORD };
    const desk = await openTestDesk({ ...(await sqlite()), ...env });
    await desk.sync();
    const service = await serve(desk);
    onTestFinished(() => service.stop());
    const { page, faults } = await openPage(service.url, {
      ...device,
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    page.setDefaultTimeout(120_000);

    /** Waits for the text, checks the page, and leaves a picture of it in `screenshots/`. */
    async function shows(text, name) {
      await page.getByText(text).first().waitFor();
      await expectAccessible(page);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
        device.viewport.width,
      );

      await page.screenshot({
        path: fileURLToPath(new URL(`screenshots/${name}.png`, import.meta.url)),
        fullPage: true,
      });
    }
    const press = (name) => page.getByRole('button', { name }).click();
    const offer = async () => parseOffer(await page.locator('#offer').textContent(), network);
    return { desk, service, page, faults, shows, press, offer };
  }

  test('a trade on a phone', async () => {
    const { desk, page, shows, press, offer } = await visit(PHONE);
    await page.getByLabel('Amount to send').fill('9');
    await page.getByText('That is too much').waitFor();
    const expectValue = (label, value) =>
      expect.poll(() => page.getByLabel(label).inputValue(), { timeout: 60_000 }).toBe(value);
    await page.getByLabel('Amount to get').fill('594');
    await expectValue('Amount to send', '0.01');
    await press('Flip');
    await page.getByText('You can send from 12 to 30 000 USDt.').waitFor();
    await expectValue('Amount to get', '0.009801');
    await expectValue('Amount to send', '594');
    await press('Flip');
    await page.getByLabel('Amount to send').fill('0,025');
    await page.getByLabel('Your receiving address').fill(confidentialAddress());
    await shows('1 485 USDt', 'phone-quote');
    await press('Get deposit address');
    await shows(/in (10:00|\d:\d\d)/, 'phone-open');
    await press('Copy: Deposit address');
    await page.getByText('Copied').waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe((await offer()).address);
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save as a file').click()]);
    expect(readFileSync(await download.path(), 'utf8')).toBe(`${await page.locator('#offer').textContent()}\n`);

    await Promise.all([page.waitForEvent('load'), press('Pay the deposit')]);
    await desk.sync();
    await shows('Deposit received', 'phone-funded');
    await desk.round();
    await page.getByText('Payment sent').waitFor();
    await desk.sandbox.mine();
    await desk.round();
    await shows('Swap complete', 'phone-filled');
    expect(await seenBy(desk, { offer: await offer() })).toEqual([usdt(1485_00000000n)]);

    await page.getByRole('link', { name: 'Start another swap' }).click();
    await page.getByText('Let only me cancel').click();
    await shows('last seen filled', 'phone-past');
    await page.getByRole('link', { name: '0.025 L-BTC → 1 485 USDt' }).click();
    await page.getByText('Swap complete').waitFor();

    const other = await desk.order();
    await desk.fund(other, usdt(5n));
    await desk.round();
    await page.getByRole('link', { name: 'Operator' }).click();
    await page.getByLabel('Password').fill(PASSWORD);
    await press('Log in');
    await shows('Balances', 'phone-operator');
    const overflows = await page
      .locator('.scroll')
      .evaluateAll((all) => all.map((each) => each.scrollWidth > each.clientWidth));
    expect(overflows).toEqual([false, false]);
    await page.getByRole('link', { name: other.id.slice(0, 8) }).click();
    await page.getByRole('link', { name: 'Start another swap' }).click();
    await page.getByText('Your past swaps').waitFor();
    expect(await page.locator('.past li').count()).toBe(1);
    page.once('dialog', (dialog) => dialog.accept());
    await press('Forget them');
    await page.getByText('Your past swaps').waitFor({ state: 'hidden' });
  });

  test("a refund on a desktop, and the operator's view of it", async () => {
    const { desk, service, page, faults, shows, press, offer } = await visit(DESKTOP);
    const address = confidentialAddress();
    await page.getByLabel('Pair').selectOption('USDt:L-BTC');
    await page.getByLabel('Amount to send').fill('300');
    await page.getByLabel('Your receiving address').fill(address.slice(0, -1));
    await press('Get deposit address');
    await shows('A character may be wrong', 'desktop-mistake');
    expect(faults.splice(0)).toEqual([expect.stringContaining('status of 400')]);
    await page.getByLabel('Your receiving address').fill(address);

    await press('Get deposit address');
    await shows('Send your deposit', 'desktop-open');
    await Promise.all([page.waitForEvent('load'), press('Pay too little')]);
    await desk.round();
    await shows('It was less than the quoted amount.', 'desktop-refunded');
    expect(await seenBy(desk, { offer: await offer() })).toEqual([usdt(150_00000000n)]);

    await desk.fund(await desk.order());
    await desk.round();
    await desk.order();
    await page.getByRole('link', { name: 'Operator' }).click();
    await page.getByLabel('Password').fill(PASSWORD);
    await press('Log in');
    await shows('Balances', 'desktop-operator');
    await page
      .getByRole('row', { name: /refunded/ })
      .getByRole('link')
      .click();
    await page.getByText('Deposit refunded').waitFor();
    expect(faults).toEqual([]);
    await service.stop();
    await page.getByText('The desk cannot be reached').waitFor();
    await page.close();
    expect(faults.splice(0).join()).toContain('htmx:sendError');
  });
});
