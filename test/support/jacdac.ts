// A real Jacdac client, jacdac-ts, on a gateway's virtual clock.
import { FRAME_SEND, JDBus } from "jacdac-ts"
import { onTestFinished } from "vitest"

function schedulerOn(clock) {
    const setTimeout = (run, ms, ...args) => {
        const timer = { cancel: clock.schedule(clock.now + (ms || 0) * 1000, () => run(...args)) }
        return timer
    }
    const setInterval = (run, ms) => {
        const timer = setTimeout(function again() {
            timer.cancel = setTimeout(again, ms).cancel
            run()
        }, ms)
        return timer
    }
    const clear = timer => timer?.cancel()
    return {
        get timestamp() {
            return clock.now / 1000
        },
        resetTime() {},
        setTimeout,
        setInterval,
        clearTimeout: clear,
        clearInterval: clear,
    }
}

export function connectJacdac({ simulation, advance }) {
    const { vm, clock } = simulation
    const bus = new JDBus([], {
        scheduler: schedulerOn(clock),
        client: true,
        disableRoleManager: true,
    })
    onTestFinished(() => bus.stop())
    // The client's own ignores the scheduler, and would wait in real time.
    bus.withTimeout = (ms, promise) => Promise.race([promise, bus.delay(ms)])
    const toWires = vm.onFrame
    vm.onFrame = frame => {
        toWires(frame)
        const isWireCall = frame[2] === 0xff
        if (!isWireCall)
            clock.schedule(clock.now, () => bus.processFrame(new Uint8Array(frame), "vm"))
    }
    bus.on(FRAME_SEND, frame => clock.schedule(clock.now, () => vm.receiveFrame(frame)))

    /** In short steps, between which the client's promises run. */
    async function run(ms, isDone = () => false) {
        for (let time = 0; time < ms && !isDone(); time += 5) await advance(5)
    }

    /** What a promise of the client's gives, with time running meanwhile. */
    async function settle(promise) {
        let isSettled = false
        const mark = () => (isSettled = true)
        promise.then(mark, mark)
        await run(10_000, () => isSettled)
        return isSettled ? promise : Promise.reject(new Error("the client is still waiting"))
    }

    const gateway = () =>
        bus
            .devices()
            .find(device => device.services().some(({ name }) => /relay|temperature/i.test(name)))
    return { bus, run, settle, services: () => gateway().services().slice(1) }
}
