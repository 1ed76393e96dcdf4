import assert from 'node:assert/strict';
import { intercept } from '../../lib/testing/memory/intercept.js';

/** Every step of a task reads the clock, so this ends a loop that makes no calls and would never give way. */
const MOST_READINGS_A_TURN = 1000;

/** A fault that the simulation caused, as opposed to one that it found. */
export class Injected extends Error {}

/**
 * Holds every port call of every process until it is picked, so that a seed decides the whole interleaving.
 * A process is one invocation, or one command of an operator.
 */
export class Scheduler {
  processes = new Set();
  totals = { calls: 0, crashes: 0, lostReplies: 0, throttles: 0, stalls: 0 };
  /** Told of each call that took effect. */
  observe = () => {};
  #pending = [];
  #readings = 0;
  #cloud;
  #random;
  faults;
  weakSpot;

  constructor(cloud, random, { faults, weakSpot }) {
    this.#cloud = cloud;
    this.#random = random;
    this.faults = faults;
    this.weakSpot = weakSpot;
  }

  /** Ports whose calls belong to whichever process `container.process` is at the time. */
  portsFor(container) {
    const hold = ({ port, method, args, perform }, notBefore = 0) =>
      new Promise((resolve, reject) => {
        const { process } = container;
        if (process.isDead) reject(new Injected('dead'));
        else this.#pending.push({ port, method, args, perform, notBefore, process, resolve, reject, wasSent: false });
      });
    const sleep = (ms) => hold({ port: 'clock', perform: async () => {} }, this.#cloud.now + ms);
    const now = () => {
      assert(++this.#readings < MOST_READINGS_A_TURN, 'An invocation goes round in circles.');
      return this.#cloud.now;
    };
    return { ...intercept(this.#cloud, hold), clock: { now, sleep } };
  }

  /** Resolves with `{ value }` or `{ error }`. A process with a `timeout` is killed when that has passed. */
  async run(container, { timeout, isSheltered = false, callsLeft = Infinity }, work) {
    const process = { startedAt: this.#cloud.now, stalledFor: 0, isDead: false, timeout, isSheltered, callsLeft };
    container.process = process;
    this.processes.add(process);
    const outcome = await work().then(
      (value) => ({ value }),
      (error) => ({ error }),
    );
    this.processes.delete(process);
    if (this.#pending.some((call) => call.process === process))
      throw new Error('A process ended with calls under way.');
    return process.isDead ? { error: new Injected('dead'), isDead: true } : outcome;
  }

  /** Lets one call go ahead, or fail. False if none can. */
  async step() {
    this.#readings = 0;
    for (const process of this.processes) process.stalledFor--;
    const ready = this.#pending.filter(
      ({ process, notBefore }) => process.stalledFor <= 0 && notBefore <= this.#cloud.now,
    );
    if (ready.length === 0) return false;
    const call = this.#random.pick(ready);
    const { process } = call;
    const happens = (fault) =>
      call.port !== 'clock' && !process.isSheltered && this.#random.chance(this.#chanceOf(fault, call));
    if (happens('stall')) {
      this.totals.stalls++;
      process.stalledFor = 20 + this.#random.below(400);
    } else if (happens('crash') || process.callsLeft-- === 0) {
      await this.kill(process);
    } else if (happens('sdkRetry') && !call.wasSent) {
      // The reply is lost and the SDK sends the request again, later.
      this.totals.lostReplies++;
      call.wasSent = true;
      await this.#perform(call);
    } else {
      this.#pending.splice(this.#pending.indexOf(call), 1);
      await this.#answer(call, happens('throttle'), happens('lostReply'));
    }
    return true;
  }

  /** Requests already sent may land or not. */
  async kill(process) {
    if (process.isDead) return;
    this.totals.crashes++;
    process.isDead = true;
    const calls = this.#pending.filter((call) => call.process === process);
    this.#pending = this.#pending.filter((call) => call.process !== process);
    for (const call of calls) if (this.#random.chance(0.5)) await this.#perform(call);
    for (const call of calls) call.reject(new Injected('dead'));
  }

  async advanceClock(ms) {
    for (const process of this.processes) {
      if (this.#cloud.now + ms > process.startedAt + process.timeout) await this.kill(process);
    }
    this.#cloud.now += ms;
  }

  #chanceOf(fault, { port, method }) {
    const { weakSpot } = this;
    return weakSpot?.fault === fault && weakSpot.calls === `${port}.${method}`
      ? weakSpot.chance
      : (this.faults[fault] ?? 0);
  }

  async #answer(call, isThrottled, isReplyLost) {
    if (isThrottled) {
      this.totals.throttles++;
      call.reject(new Injected('throttled'));
      return;
    }
    const result = await this.#perform(call);
    if (isReplyLost) this.totals.lostReplies++;
    if (isReplyLost) call.reject(new Injected('reply lost'));
    else call.resolve(result);
  }

  /** A request beyond AWS's limits throws here, which ends the simulation. */
  async #perform(call) {
    this.totals.calls++;
    const result = await call.perform();
    this.observe(call, result);
    return result;
  }
}
