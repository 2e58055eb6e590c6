# Build from the top of the checkout: docker build -f deploy/Dockerfile -t kvwatch .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY gateway gateway
RUN python -m venv /opt/kvwatch && /opt/kvwatch/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/kvwatch /opt/kvwatch
RUN useradd --system --uid 10001 --user-group --groups dialout --home-dir /var/lib/kvwatch kvwatch \
    && install -d -o kvwatch -g kvwatch /var/lib/kvwatch
ENV PATH=/opt/kvwatch/bin:$PATH
USER kvwatch
WORKDIR /var/lib/kvwatch
VOLUME /var/lib/kvwatch
EXPOSE 8080
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["kvwatch"]
CMD ["run", "/etc/kvwatch/site.yaml"]
