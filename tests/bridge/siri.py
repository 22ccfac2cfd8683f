"""Small Estimated Timetables for the railway of `tests.gtfs.feeds`."""


def elements(**fields):
    """A value such as "10:00" is a time of 2024-04-02."""
    texts = {
        name: f"2024-04-02T{value}:00+02:00" if value[2:3] == ":" and len(value) == 5 else value
        for name, value in fields.items()
    }
    return "".join(f"<{name}>{text}</{name}>" for name, text in texts.items())


def call(stop, arrival=None, departure=None, kind="Estimated", **fields):
    aimed = {"AimedArrivalTime": arrival, "AimedDepartureTime": departure}
    given = {name: time for name, time in aimed.items() if time}
    return f"<{kind}Call>{elements(StopPointRef=stop, **given, **fields)}</{kind}Call>"


def journey(id, *calls, **fields):
    named = {"DatedVehicleJourneyRef": id} if id else {}
    return elements(
        EstimatedVehicleJourney=elements(**named, **fields, EstimatedCalls="".join(calls))
    )


def delivery(*journeys, made="09:40"):
    frame = elements(EstimatedJourneyVersionFrame="".join(journeys))
    body = elements(ResponseTimestamp=made, EstimatedTimetableDelivery=frame)
    return f'<Siri xmlns="http://www.siri.org.uk/siri">{elements(ServiceDelivery=body)}</Siri>'.encode()
