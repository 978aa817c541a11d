import * as ds from "@devicescript/core"
import { HAS_LISTS } from "../build-flags"
import { Device } from "../devices/device"

/**
 * Has the outputs get only the first reading of `device` in each period, and every read-back of a
 * command. Publishing can take the VM longer than a poll. Filters and alarms still see them all.
 */
export function thinOut(device: Device, periodMs: number): Device {
    const { poll, write } = device
    let nextAt = 0
    // A deadband takes news for published, and calls what follows a repeat.
    let hasUnpublishedNews = false
    if (HAS_LISTS) {
        if (!device.usesEveryReading?.()) device.unseenUntil = 0
    }
    device.poll = async function thinnedPoll(following) {
        device.isRepeat = false
        const result = await poll(following)
        if (typeof result === "string") return result
        const now = ds.millis()
        if (!device.isRepeat) hasUnpublishedNews = true
        device.isRepeat = !hasUnpublishedNews || now < nextAt
        if (HAS_LISTS) {
            if (device.isOutdated) device.isRepeat = true
        }
        if (device.isRepeat) return result
        hasUnpublishedNews = false
        nextAt = now < nextAt + periodMs ? nextAt + periodMs : now + periodMs
        if (HAS_LISTS) {
            if (device.unseenUntil !== undefined) device.unseenUntil = nextAt
        }
        return result
    }
    if (write) {
        device.write = async function unthinnedWrite(command) {
            const readBack = await write(command)
            device.isRepeat = false
            // The relay may have moved all the same, and its rules need the next poll to know.
            if (typeof readBack === "string") nextAt = 0
            if (HAS_LISTS) {
                if (device.unseenUntil !== undefined) device.unseenUntil = nextAt
            }
            return readBack
        }
    }
    return device
}
