import { expect, test } from 'vitest';
import { browserSuite, expectAccessible } from '../../../test/support/browser.ts';
import { servedWorkbench } from './site.ts';

const PREIMAGE = 'c3'.repeat(32);

const button = (page, name) => page.getByRole('button', { name });
const field = (page, name) => page.getByRole('textbox', { name, exact: true });
const shows = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor();

/** The field names that are drawn with a line break inside a word. */
const brokenNames = (page) =>
  page.locator('dt, .field-name').evaluateAll((names) =>
    names.flatMap((name) =>
      [...name.childNodes].flatMap((node) => {
        const range = document.createRange();
        range.selectNodeContents(node);
        return range.getClientRects().length > 1 ? node.textContent : [];
      }),
    ),
  );

browserSuite('a bare script in the workbench', (openPage) => {
  const site = servedWorkbench();

  test('is mended, outlasts a reload without its preimage, and opens in Inspect', async () => {
    const { page } = await openPage(`${site.url}index.html#debug`, { viewport: { width: 390, height: 800 } });
    await button(page, 'A bare script').click();
    await button(page, 'Early refund').click();
    await shows(page, 'It needs sequence 144, has 100.');
    expect(await page.getByRole('option', { name: /fails/ }).innerText()).toContain('OP_CHECKSEQUENCEVERIFY');
    await shows(page.getByRole('region', { name: 'Stack where it stopped' }), 'sig(Bob)');
    await expectAccessible(page);
    await field(page, 'Sequence').fill('0x90');
    await shows(page, 'The script passes.');

    await page.reload();
    await shows(page, 'The script passes.');
    expect(await field(page, 'Starting stack').inputValue()).toBe('sig(Bob) 0');
    await field(page, 'Starting stack').fill(`sig(Alice) ${PREIMAGE} 1`);
    await shows(page, 'A reload will not keep the stack');
    const stored = await page.evaluate(() => JSON.stringify({ ...sessionStorage }));
    expect([stored.includes('<Alice>'), stored.includes(PREIMAGE)]).toEqual([true, false]);
    await field(page, 'Starting stack').fill('sig(Bob) OP_DUP');
    await shows(page.getByRole('alert'), 'line 1, column 10');

    await field(page, 'Starting stack').fill('sig(Bob) 0');
    await shows(page, 'The script passes.');
    await button(page, 'Inspect its transaction').click();
    await shows(page, '0x00000090, once the coin is 144 blocks old');
    await shows(page, 'signals RBF');
    const closed = page.locator('.details details:not([open]) > summary');
    for (let opened = 0; opened < 4; opened++) await closed.first().click();
    expect(await brokenNames(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
    await expectAccessible(page);
  });
});
