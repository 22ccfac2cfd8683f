from tests.log.contract import LogContract


class TestKafkaLog(LogContract):
    pass
