import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { contendersOf } from '../../dist/internal.js';
import { pgas, pgasJson } from '../support/run.js';

const SIM = ['--transport', 'sim', '-n', 4, '--heap', '1M'];

test('the heading has every choice in force', async () => {
  const flags = '--balancer lifeline --queue locked --amount chunk --random-steals 2'.split(' ');
  expect((await pgas('nqueens', 6, ...SIM, ...flags)).stdout).toContain(
    '(lifeline, locked, spin, victim=random, amount=chunk, chunk=8, termination=tree, random-steals=2)',
  );
});

test('a balancer that has no queue runs without one', async () => {
  const { parameters, perPe } = await pgasJson('nqueens', 6, ...SIM, '--balancer', 'sharing');
  expect(parameters).toMatchObject({ balancer: 'sharing', amount: 'chunk', chunk: 8 });
  expect(parameters).not.toHaveProperty('queue');
  expect(perPe[0].tasks).toBe(0);
});

test('a preset is shown with the options that it stands for', async () => {
  const { parameters } = await pgasJson('tsp', 6, ...SIM, '--preset', 'dq9-1', '--steal-below', 3);
  expect(parameters).toMatchObject({ preset: 'dq9-1', release: 'one', keep: 1, stealBelow: 3 });
});

test('a senseless combination gets its reason and status 2', async () => {
  const { status, stderr } = await pgas('uts', '--balancer', 'request', '--queue', 'sws');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no queue or lock to choose/)]);
});

test('compare gives a verdict on balancers', async () => {
  const out = mkdtempSync(join(tmpdir(), 'pgas-balancers-'));
  onTestFinished(() => rmSync(out, { recursive: true }));
  const flags = ['--balancers', 'stealing,sharing:chunk=64', '-r', 5, '--no-reference', '-o', out];
  const { stdout } = await pgas(
    'compare',
    'bpc:depth=1,consumer-time=100us,producer-time=0',
    ...SIM,
    ...flags,
  );
  expect(stdout).toMatch(/stealing SWS won, in .* than sharing chunk=64 on 4 PEs/);
  expect(stdout).not.toContain('waiting victim');
});

test.each([
  [{ queue: ['SDC', 'sws:capacity=8', 'sws:label=A'] }, ['SDC aborting', 'SWS capacity=8', 'A']],
  [{ preset: ['SWS', 'glb', 'glb:poll-interval=8'] }, ['sws', 'glb', 'glb poll-interval=8']],
  [{ queue: ['sws'], victim: ['random', 'last'] }, ['SWS', 'SWS victim=last']],
  [
    { balancer: ['request', 'lifeline:random-steals=2'], queue: ['sws', 'sdc:spin'] },
    ['request', 'lifeline SWS random-steals=2', 'lifeline SDC spin random-steals=2'],
  ],
])('the lists %j make %j', (lists, labels) => {
  expect(contendersOf(lists).map(({ label }) => label)).toEqual(labels);
});

test.each([
  [{ balancer: ['request'], queue: ['sws'] }, /"balancer=request:queue=sws": .* no queue/],
  [{ queue: ['sws:sdc'] }, /"queue" is given twice/],
  [{ queue: ['sdc:tikcet'] }, /"tikcet" .* is not a balancer, a queue, a lock/],
  [{ balancer: ['gossip'] }, /balancer must be one of/],
])('the lists %j are refused', (lists, reason) => {
  expect(() => contendersOf(lists)).toThrow(reason);
});
