# From the repository's root: docker build -f deploy/Dockerfile -t platformd:0.1.0 .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS base
# Numba keys compiled code by processor. "generic" gives code, and a key, that all of them share.
ENV PATH=/opt/platformd/bin:$PATH \
    NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /src
COPY requirements/run.txt ./
RUN python3 -m venv /opt/platformd && pip install --no-cache-dir -r run.txt
COPY README.md pyproject.toml ./
COPY daemon daemon
COPY schemas schemas
COPY solver solver
RUN pip install --no-cache-dir --no-deps . && pip check && pip uninstall -y pip setuptools
RUN NUMBA_CACHE_DIR=/opt/platformd/kernels \
    python -c "import platformd_solver as s; s.compile_kernels(); assert s.kernels_cached()"
COPY deploy/entrypoint.sh /opt/platformd/bin/
# Whatever umask the sources were checked out with, any user id can run the result.
RUN chmod -R a+rX /opt/platformd

FROM base
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin platformd \
    && install -d -o platformd -g root -m 770 /var/lib/platformd
COPY --from=build /opt/platformd /opt/platformd
ENV NUMBA_CACHE_DIR=/tmp/kernels \
    PLATFORMD_STATIONS=/etc/platformd/stations \
    PLATFORMD_DATA_DIR=/var/lib/platformd \
    PLATFORMD_LISTEN=0.0.0.0:8080 \
    PYTHONUNBUFFERED=1
USER 10001:10001
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-ISc", "import http.client as h, os; c = h.HTTPConnection(os.environ['PLATFORMD_LISTEN']); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
ENTRYPOINT ["sh", "/opt/platformd/bin/entrypoint.sh"]
CMD ["run"]
