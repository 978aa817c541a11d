// These features are on unless the site says otherwise, or has no heap for them.
import { countServices, MOST_SERVICES, mostServices } from "../site/jacdac.js"
import type { SiteFile } from "../site/schema.js"
import { hasBroker, type Site, type SiteMqtt } from "../site/site.js"
import { isFast, prefetches, wantsList } from "./busy-bus.js"
import { hadRoom } from "./first-release.js"
import { spareHeap, waveformCacheBytes } from "./heap.js"

const DEFAULT_BACKLOG = 128
const DEFAULT_HEALTH_MS = 60_000
const UNCHECKED = "the checks of your drivers, whose numbers then have only seven digits"

interface Feature {
    name: string
    /** Undefined if the file does not say. */
    isAsked: boolean | undefined
    add(site: Site): Site
}

/** In the order in which they get the heap that is left. */
function featuresOf(site: Site, { mqtt, jacdac, commissioning }: SiteFile): Feature[] {
    const { health, discovery, discoveryPrefix = "homeassistant", backlog } = mqtt ?? {}
    const adding =
        (settings: Partial<SiteMqtt>): Feature["add"] =>
        to => ({ ...to, mqtt: { ...to.mqtt, ...settings } })
    const overMqtt: Feature[] = [
        {
            name: "Home Assistant's discovery",
            isAsked: discovery,
            add: adding({ discoveryPrefix }),
        },
        {
            name: "bridge/health",
            isAsked: health === undefined ? undefined : health !== false,
            add: adding({ healthMs: health || DEFAULT_HEALTH_MS }),
        },
        {
            name: "the backlog",
            isAsked: backlog === undefined ? undefined : backlog > 0,
            add: adding({ backlog: backlog ?? DEFAULT_BACKLOG }),
        },
    ]
    const services: Feature = {
        name: "Jacdac",
        isAsked: jacdac
            ? jacdac !== "none"
            : countServices(site) > MOST_SERVICES
              ? false
              : undefined,
        add: to => ({
            ...to,
            jacdac: { ...to.jacdac, chosen: Array.isArray(jacdac) ? jacdac : undefined },
        }),
    }
    const requests: Feature = {
        name: "commissioning",
        isAsked: commissioning && commissioning !== "none",
        add: to => withCommissioning(to, commissioning),
    }
    const scope: Feature = { name: "the scope", isAsked: mqtt?.scope, add: adding({ scope: true }) }
    // Without a broker, Jacdac is how readings get out, and the others run in the simulator only.
    const outputs = hasBroker(site) ? [...overMqtt, services] : [services, ...overMqtt]
    return [...outputs, requests, scope]
}

/** Without a broker it needs a Jacdac service, which by default takes no channel's place. */
function withCommissioning(site: Site, asked: SiteFile["commissioning"]): Site {
    const hasPlace = site.jacdac && mostServices(site) < MOST_SERVICES
    const jacdac =
        !hasBroker(site) && (asked || hasPlace)
            ? { ...(site.jacdac ?? { chosen: [] }), hasCommissioning: true }
            : site.jacdac
    return { ...site, jacdac, commissioning: asked === "write" ? "write" : "read" }
}

const LISTS = "the front end's lists, which speed polling up"
const SPEED_BUFFERS = "the buffers that speed polling up"

/** The site, if it fits. Laying a request out again costs a few ms, which only fast polling cannot spare. */
function fitted(site: Site): Site | undefined {
    if (spareHeap(site) >= 0) return site
    const left = waveformCacheBytes(site) + spareHeap(site)
    if (site.link || left < 0 || site.buses.some(isFast)) return undefined
    return { ...site, waveformCacheBytes: left }
}

function slowed(site: Site): Site {
    return site.link ? site : { ...site, isSlowed: true, crowdedOut: [SPEED_BUFFERS] }
}

/** Those that version 0.1.0 gave the site. */
function formerFeatures(asked: Site, optional: Feature[]): Feature[] {
    let site = hadRoom(asked) ? asked : slowed(asked)
    return optional.filter(({ add }) => hadRoom(add(site)) && (site = add(site)))
}

/** What the file asks for stays, fit or not. A default never makes a site too large to build. */
export function withFeatures(bare: Site, file: SiteFile): Site {
    const features = featuresOf(bare, file)
    const optional = features.filter(({ isAsked }) => isAsked === undefined)
    const asked = features.reduce((sum, { isAsked, add }) => (isAsked ? add(sum) : sum), bare)
    // These come first, so that none is displaced by one that fits only now.
    const former = formerFeatures(asked, optional)
    let site = fitted(former.reduce((sum, { add }) => add(sum), asked)) ? asked : slowed(asked)
    const missing = [...new Set([...former, ...optional])].filter(({ name, add }) => {
        const larger = { ...add(site), unasked: [...site.unasked, name] }
        if (fitted(larger)) site = larger
        return site !== larger
    })
    site = fitted(site) ?? site
    const names = optional.filter(feature => missing.includes(feature)).map(({ name }) => name)
    const told = names.filter(name => hasBroker(site) || name === "Jacdac")
    return withLists({ ...site, crowdedOut: [...site.crowdedOut, ...told] })
}

/** They only make polling faster, so they get what all else leaves. */
function withLists(site: Site): Site {
    if (!site.link || !site.buses.some(wantsList)) return site
    return (
        fitted({ ...site, hasLists: true }) ?? { ...site, crowdedOut: [...site.crowdedOut, LISTS] }
    )
}

/**
 * The same site with less code, if anything is left that it did not ask for. Lists and the checks
 * of a driver go first, as version 0.1.0 had neither, and then speed: a site that fitted then keeps
 * every function that it had.
 */
export function withLessCode(site: Site): [smaller: Site, lost: string] | undefined {
    const { mqtt, jacdac, unasked } = site
    if (site.hasLists) return [{ ...site, hasLists: false }, LISTS]
    if (!site.hasUncheckedDrivers && site.buses.some(bus => bus.devices.some(one => one.driver)))
        return [{ ...site, hasUncheckedDrivers: true }, UNCHECKED]
    if (site.buses.some(bus => prefetches(site, bus)))
        return [{ ...site, hasNoPrefetch: true }, "reading ahead, which speeds polling up"]
    if (mqtt.scope && unasked.includes("the scope"))
        return [{ ...site, mqtt: { ...mqtt, scope: false } }, "the scope"]
    if (!site.commissioning || !unasked.includes("commissioning")) return undefined
    const services = jacdac && { ...jacdac, hasCommissioning: false }
    return [{ ...site, commissioning: undefined, jacdac: services }, "commissioning"]
}

/** What `check` and `build` say of them. */
export function describeFeatures(site: Site): string[] {
    const { mqtt, crowdedOut } = site
    return [
        describeJacdac(site),
        hasBroker(site) &&
            mqtt.backlog > 0 &&
            `Backlog: ${mqtt.backlog} changes wait through a broker outage.`,
        describeCommissioning(site),
        crowdedOut.length > 0 &&
            `Left out, because the heap has no room: ${crowdedOut.join(", ")}. Move devices to a second gateway to get that back.`,
    ].filter(line => line !== false)
}

function describeCommissioning(site: Site): string {
    const way = hasBroker(site) ? "MQTT" : site.jacdac?.hasCommissioning && "Jacdac"
    if (!site.commissioning || !way) return "Commissioning: none."
    return `Commissioning: ${site.commissioning === "write" ? "reads and writes" : "reads only"}, over ${way}.`
}

function describeJacdac(site: Site): string {
    const count = countServices(site, site.jacdac?.chosen)
    if (site.jacdac?.chosen?.length === 0) return "Jacdac: no channels."
    if (site.jacdac?.chosen)
        return `Jacdac: the ${count === 1 ? "chosen channel" : `${count} chosen channels`}.`
    if (site.jacdac)
        return `Jacdac: every channel that a standard service fits, up to ${MOST_SERVICES}.`
    if (count <= MOST_SERVICES) return "Jacdac: none."
    return `Jacdac: none. The site has ${count} channels or more, and Jacdac serves ${MOST_SERVICES}: choose them, as in jacdac: [pumps, tanks/ch1].`
}
