#include "device/device.h"

struct part device_locate(struct device *device, uint64_t at, size_t size)
{
    struct part part = {device, at, size};

    while (part.device && part.device->ops->map)
        part = part.device->ops->map(part.device, part.at, part.size);
    return part;
}

int device_read(struct device *device, uint64_t at, void *buffer, size_t size)
{
    struct part part;

    for (size_t done = 0; done < size; done += part.size) {
        uint8_t *to = (uint8_t *)buffer + done;

        part = device_locate(device, at + done, size - done);
        if (part.device)
            TRY(part.device->ops->read(part.device, part.at, to, part.size));
        else
            memset(to, 0, part.size);
    }
    return 0;
}

int device_write(struct device *device, uint64_t at, const void *bytes, size_t size)
{
    struct part part;

    for (size_t done = 0; done < size; done += part.size) {
        part = device_locate(device, at + done, size - done);
        if (!part.device || !part.device->ops->write)
            return FAIL(device->cx, V6FS_EROFS, "the image cannot be written");
        TRY(part.device->ops->write(part.device, part.at, (const uint8_t *)bytes + done,
                                    part.size));
    }
    return 0;
}

bool device_unreadable(const struct device *device, uint64_t at, size_t size)
{
    struct part part;

    if (device->ops->unreadable && device->ops->unreadable(device, at, size))
        return true;
    for (size_t done = 0; device->ops->map && done < size; done += part.size) {
        part = device->ops->map(device, at + done, size - done);
        if (part.device && device_unreadable(part.device, part.at, part.size))
            return true;
    }
    return false;
}

bool device_holds(const struct device *device, uint64_t at, size_t size)
{
    struct part part;

    if (!device->ops->map)
        return at + size <= device_length(device);
    for (size_t done = 0; done < size; done += part.size) {
        part = device->ops->map(device, at + done, size - done);
        if (part.device && !device_holds(part.device, part.at, part.size))
            return false;
    }
    return true;
}
